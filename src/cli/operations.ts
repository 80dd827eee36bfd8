import type { Command } from "commander";
import type { OperationName } from "../features/catalogue.js";
import { askForText, quickClient } from "./ask.js";
import { type Connection, configureFetch, connect, withConnectionFlags } from "./connection.js";
import { addFields, inputOf, kebab } from "./flags.js";
import { type Outline, outlineOf, outlines, render } from "./outline.js";
import { print, printJson } from "./output.js";

/** Operations that stand under a noun. The first of each is also what the noun alone does. */
const groups: Record<string, Record<string, OperationName>> = {
  keys: { list: "keys", create: "createKey", revoke: "revokeKey" },
  spaces: { list: "spaces", create: "createSpace", show: "settings", set: "configure" },
  agents: { list: "agents", add: "register", check: "checkAgent", remove: "removeAgent" },
  peers: { list: "peers", add: "addPeer", remove: "removePeer" },
  tasks: { list: "tasks", show: "task", answer: "answerTask", cancel: "cancelTask" },
};

/** Fields that are arguments, besides those in the path. */
const positionals: Partial<Record<OperationName, string[]>> = {
  recall: ["query"],
  feedback: ["verdict"],
  arbitrate: ["action"],
  register: ["cardUrl"],
  addPeer: ["peerUrl"],
  answerTask: ["message"],
};

type Options = Connection & Record<string, unknown>;

/** These are reached through another command, or are for programs alone. */
const withoutCommand = ["eraseMany", "rememberMany", "reportMirror"];

export function addOperationCommands(program: Command, asked?: string): void {
  const isWanted = (name: string): boolean =>
    asked ? name === asked : !program.commands.some((command) => command.name() === name);
  for (const [noun, verbs] of Object.entries(groups).filter(([noun]) => isWanted(noun))) {
    const group = program.command(noun).description(`${Object.keys(verbs).join(", ")}.`);
    for (const [verb, name] of Object.entries(verbs))
      define(group.command(verb, { isDefault: verb === "list" }), outlineOf(name));
  }
  // `register` is a command of its own too.
  const grouped = Object.values(groups)
    .flatMap(Object.values)
    .filter((name) => name !== "register");
  for (const outline of outlines()) {
    const { name } = outline;
    if (isWanted(kebab(name)) && !grouped.includes(name) && !withoutCommand.includes(name))
      define(program.command(kebab(name)), outline);
  }
}

function define(command: Command, outline: Outline): void {
  const { name, fields } = outline;
  const argued = [
    ...fields.filter(({ inPath }) => inPath).map((field) => field.name),
    ...(positionals[name] ?? []),
  ];
  command.description(outline.summary);
  for (const field of argued) {
    const form = field === "query" ? "[query...]" : name === "erase" ? "[ref]" : `<${kebab(field)}>`;
    command.argument(form, fields.find((one) => one.name === field)?.schema.description);
  }
  addFields(command, outline, argued);
  if (name === "erase")
    addFields(
      command,
      outlineOf("eraseMany"),
      fields.map((field) => field.name),
    );
  if (name === "arbitrate") command.option("--file <file>", "The corrected message; - is standard input.");
  if (name === "watch") command.alias("changes").option("--follow", "Go on printing changes as they come.");

  withConnectionFlags(command).action(async () => {
    const values = argued.map((field, place) => [
      field,
      [command.processedArgs[place]].flat().join(" ") || undefined,
    ]);
    const options: Options = { ...command.opts<Options>(), ...Object.fromEntries(values) };
    if (typeof options.file === "string")
      options.message = await (await import("./files.js")).readText(options.file);
    const chosen = name === "erase" && options.ref === undefined ? outlineOf("eraseMany") : outline;
    // With a reference, a filter is passed on too, so that the bus refuses the pair.
    const input = {
      ...(name === "erase" && inputOf(outlineOf("eraseMany"), options)),
      ...inputOf(chosen, options),
    };
    await run(chosen, input, options);
  });
}

async function run(outline: Outline, input: Record<string, unknown>, options: Options): Promise<void> {
  const { name, isCheck } = outline;
  if (options.follow) return follow(input, options);
  if (input.download || (input.format ?? "json") !== "json") return download(name, input, options);
  // A receipt that is sent to a file is meant to be verified.
  const json = options.json || (name === "prove" && !process.stdout.isTTY);
  if (!json && !isCheck) return print(await askForText(options, name, input));

  const output: object = await quickClient(options)[name as "status"](input as never);
  if (json) printJson(output);
  else print(await render(name, output));
  if ("ok" in output && !output.ok) process.exitCode = 1;
}

async function follow(input: Record<string, unknown>, options: Options): Promise<void> {
  await configureFetch();
  for await (const change of connect(options).follow(input)) {
    if (options.json) print(JSON.stringify(change));
    else print((await render("watch", { changes: [change] })).split("\n")[0] ?? "");
  }
}

async function download(name: OperationName, input: object, options: Options): Promise<void> {
  await configureFetch();
  const response = await connect(options).download(name, input as never);
  process.stdout.write(Buffer.from(await response.arrayBuffer()));
  const cursor = response.headers.get("ctxbus-cursor");
  if (cursor) console.error(`There is more after --cursor ${cursor}.`);
}
