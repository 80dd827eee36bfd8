#!/usr/bin/env node
const [command, ...args] = process.argv.slice(2);

// A hook runs on every turn of a coding agent, so it loads not even the parser of the other commands.
if (command === "hook" && !args.some((arg) => arg === "--help" || arg === "-h")) {
  await (await import("./connect/hook/run.js")).runHook(args);
} else {
  await (await import("./program.js")).runProgram();
}
