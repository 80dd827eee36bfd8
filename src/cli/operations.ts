import { extname } from "node:path";
import type { Command } from "commander";
import type { OperationName } from "../features/catalogue.js";
import { withConnectionFlags } from "./connection.js";
import { addFields, helpOf, inputOf, kebab } from "./flags.js";
import { type Outline, outlineOf, outlines } from "./outline.js";
import { type Options, runOperation } from "./run-operation.js";

/** Operations that stand under a noun. The first of each is also what the noun alone does. */
const groups: Record<string, { summary: string; verbs: Record<string, OperationName> }> = {
  keys: {
    summary: "List, create and revoke the keys that callers use.",
    verbs: { list: "keys", create: "createKey", revoke: "revokeKey" },
  },
  spaces: {
    summary: "List and create spaces, and show or change their settings.",
    verbs: { list: "spaces", create: "createSpace", show: "settings", set: "configure" },
  },
  agents: {
    summary: "List, add, check and remove the agents that take tasks.",
    verbs: { list: "agents", add: "register", check: "checkAgent", remove: "removeAgent" },
  },
  peers: {
    summary: "List, add and remove other buses to ask for unknown ids.",
    verbs: { list: "peers", add: "addPeer", remove: "removePeer" },
  },
  tasks: {
    summary: "List, show, answer and cancel dispatched tasks.",
    verbs: { list: "tasks", show: "task", answer: "answerTask", cancel: "cancelTask" },
  },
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

/** These are reached through another command, or are for programs alone. */
const withoutCommand = ["eraseMany", "rememberMany", "reportMirror"];

const formatsByEnding: Record<string, string> = {
  ".html": "html",
  ".htm": "html",
  ".csv": "csv",
  ".mmd": "mermaid",
};

export function addOperationCommands(program: Command, asked?: string): void {
  const isWanted = (name: string): boolean =>
    asked ? name === asked : !program.commands.some((command) => command.name() === name);
  for (const [noun, { summary, verbs }] of Object.entries(groups).filter(([noun]) => isWanted(noun))) {
    const group = program.command(noun).description(summary);
    for (const [verb, name] of Object.entries(verbs))
      define(group.command(verb, { isDefault: verb === "list" }), outlineOf(name));
  }
  // `register` is a command of its own too.
  const grouped: string[] = Object.values(groups)
    .flatMap(({ verbs }) => Object.values(verbs))
    .filter((name) => name !== "register");
  for (const outline of outlines()) {
    const { name } = outline;
    if (isWanted(kebab(name)) && !grouped.includes(name) && !withoutCommand.includes(name))
      define(program.command(kebab(name)), outline);
  }
  if (isWanted("retract")) {
    const feedback = outlineOf("feedback");
    const summary = "Take back a statement, so that it is no longer recalled.";
    define(program.command("retract"), { ...feedback, summary }, { verdict: "retract" });
  }
}

/** `fixed` has the fields that the command sets by itself. */
function define(command: Command, outline: Outline, fixed: Record<string, string> = {}): void {
  const { name, fields } = outline;
  const argued = [
    ...fields.filter(({ inPath }) => inPath).map((field) => field.name),
    ...(positionals[name] ?? []),
  ].filter((field) => !(field in fixed));
  command.description(outline.summary);
  for (const field of argued) {
    const form = field === "query" ? "[query...]" : name === "erase" ? "[ref]" : `<${kebab(field)}>`;
    command.argument(form, helpOf(fields.find((one) => one.name === field)?.schema));
  }
  addFields(command, outline, [...argued, ...Object.keys(fixed)]);
  if (name === "erase")
    addFields(
      command,
      outlineOf("eraseMany"),
      fields.map((field) => field.name),
    );
  if (name === "arbitrate") command.option("--file <file>", "The corrected message; - is standard input.");
  if (name === "prove" || name === "trace" || name === "attachment")
    command.option(
      "--out <file>",
      "Write it to this file, byte for byte. Some shells change what passes through >.",
    );
  if (name === "watch") command.alias("changes").option("--follow", "Go on printing changes as they come.");

  withConnectionFlags(command).action(async () => {
    const values = argued.map((field, place) => [
      field,
      [command.processedArgs[place]].flat().join(" ") || undefined,
    ]);
    const options: Options = { ...command.opts<Options>(), ...Object.fromEntries(values), ...fixed };
    if (typeof options.file === "string")
      options.message = await (await import("./files.js")).readText(options.file);
    if (name === "trace" && options.out && !options.json)
      options.format ??= formatsByEnding[extname(options.out).toLowerCase()];
    const chosen = name === "erase" && options.ref === undefined ? outlineOf("eraseMany") : outline;
    // With a reference, a filter is passed on too, so that the bus refuses the pair.
    const input = {
      ...(name === "erase" && inputOf(outlineOf("eraseMany"), options)),
      ...inputOf(chosen, options),
    };
    await runOperation(chosen, input, options);
  });
}
