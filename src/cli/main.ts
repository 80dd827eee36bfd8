#!/usr/bin/env node
import { Command } from "commander";
import { BusError, SetupError } from "../core/errors.js";
import { VerificationError } from "../features/ledger/verify/error.js";
import { packageVersion } from "../platform/package.js";
import { addBackupCommands } from "./backup.js";
import { addDemoCommand } from "./demo.js";
import { addMcpCommand } from "./mcp.js";
import { addOperationCommands } from "./operations.js";
import { printable } from "./output.js";
import { addMessageCommands } from "./remember.js";
import { addServeCommands } from "./serve.js";
import { addVaultCommand } from "./vault.js";
import { addVerifyCommand } from "./verify.js";

// As when the output is piped into `head`.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));

const program = new Command("ctxbus")
  .description("A Memory Bus for multi-agent systems.")
  .version(packageVersion)
  .showSuggestionAfterError();
const commands = [
  addServeCommands,
  addDemoCommand,
  addMessageCommands,
  addBackupCommands,
  addVerifyCommand,
  addVaultCommand,
  addMcpCommand,
  addOperationCommands,
];
for (const add of commands) add(program);

try {
  await program.parseAsync();
} catch (error) {
  const isExpected =
    error instanceof BusError || error instanceof SetupError || error instanceof VerificationError;
  if (!isExpected) throw error;
  if (error instanceof BusError && process.argv.includes("--json")) console.log(JSON.stringify(error));
  console.error(printable(error.message));
  process.exitCode = 1;
}
