import { type Command, Option } from "commander";
import { flagOf } from "../app/config.js";
import type { Client } from "../client/client.js";
import { type OperationName, operationNamed, operations } from "../features/catalogue.js";
import type { Operation } from "../platform/operation/operation.js";
import { fieldsOf, valueOfText } from "../platform/operation/schema.js";
import { type Connection, connect, withConnection } from "./connection.js";
import { readText } from "./files.js";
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

export function addOperationCommands(program: Command): void {
  const taken = new Set<string>([
    "eraseMany",
    "reportMirror",
    ...program.commands.map((command) => command.name()),
  ]);
  for (const [noun, verbs] of Object.entries(groups)) {
    const group = program.command(noun).description(`${Object.keys(verbs).join(", ")}.`);
    for (const [verb, name] of Object.entries(verbs)) {
      define(group.command(verb, { isDefault: verb === "list" }), named(name));
      // The contract names this one as a command of its own, too.
      if (name !== "register") taken.add(name);
    }
  }
  for (const operation of operations.filter(({ name }) => !taken.has(name)))
    define(program.command(flagOf(operation.name)), operation);
}

function named(name: OperationName): Operation {
  return operationNamed(name) as Operation;
}

export function addFields(command: Command, operation: Operation, except: string[] = []): void {
  for (const { name, schema, required } of fieldsOf(operation).filter(
    (field) => !except.includes(field.name),
  )) {
    const isSwitch = schema.type === "boolean";
    const option = new Option(
      `--${flagOf(name)}${isSwitch ? "" : schema.type === "object" ? " <json>" : " <value>"}`,
      schema.description,
    );
    if (schema.type === "array")
      option.argParser((text: string, earlier: string[] = []) => [...earlier, text]);
    command.addOption(option.makeOptionMandatory(required));
    if (isSwitch && schema.default === undefined)
      command.addOption(new Option(`--no-${flagOf(name)}`).hideHelp());
  }
}

export function inputOf(operation: Operation, options: object): Record<string, unknown> {
  const given = options as Record<string, string | string[] | boolean | undefined>;
  const entries = fieldsOf(operation).flatMap(({ name, schema }) => {
    const value = given[name];
    return value === undefined
      ? []
      : [[name, typeof value === "boolean" ? value : valueOfText(schema, value)]];
  });
  return Object.fromEntries(entries);
}

function define(command: Command, operation: Operation): void {
  const { name } = operation;
  const fields = fieldsOf(operation);
  const argued = [
    ...fields.filter(({ inPath }) => inPath).map((field) => field.name),
    ...(positionals[name as OperationName] ?? []),
  ];
  command.description(operation.summary);
  for (const field of argued) {
    const form = field === "query" ? "[query...]" : name === "erase" ? "[ref]" : `<${flagOf(field)}>`;
    command.argument(form, fields.find((one) => one.name === field)?.schema.description);
  }
  addFields(command, operation, argued);
  if (name === "erase") addFields(command, named("eraseMany"), ["reason", "dryRun"]);
  if (name === "arbitrate") command.option("--file <file>", "The corrected message; - is standard input.");
  if (name === "watch") command.alias("changes").option("--follow", "Go on printing changes as they come.");

  withConnection(command).action(async () => {
    const values = argued.map((field, place) => [
      field,
      [command.processedArgs[place]].flat().join(" ") || undefined,
    ]);
    const options: Options = { ...command.opts<Options>(), ...Object.fromEntries(values) };
    if (typeof options.file === "string") options.message = await readText(options.file);
    const chosen = name === "erase" && options.ref === undefined ? named("eraseMany") : operation;
    // With a reference, a filter is passed on too, so that the bus refuses the pair.
    const input = {
      ...(name === "erase" && inputOf(named("eraseMany"), options)),
      ...inputOf(chosen, options),
    };
    await run(connect(options), chosen, input, options);
  });
}

async function run(
  client: Client,
  operation: Operation,
  input: Record<string, unknown>,
  { json, follow }: Options,
): Promise<void> {
  const name = operation.name as "status";
  if (follow) {
    for await (const change of client.follow(input)) {
      if (json) print(JSON.stringify(change));
      else print(operation.render({ changes: [change] }).split("\n")[0] ?? "");
    }
  } else if (input.download || ["csv", "mermaid", "bundle"].includes(String(input.format))) {
    const response = await client.download(name, input as never);
    process.stdout.write(Buffer.from(await response.arrayBuffer()));
    const cursor = response.headers.get("ctxbus-cursor");
    if (cursor) console.error(`There is more after --cursor ${cursor}.`);
  } else {
    const output: object = await client[name](input as never);
    // A receipt that is sent to a file is meant to be verified.
    if (json || (operation.name === "prove" && !process.stdout.isTTY)) printJson(output);
    else print(operation.render(output));
    if ("ok" in output && !output.ok) process.exitCode = 1;
  }
}
