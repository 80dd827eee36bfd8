import { existsSync } from "node:fs";
import type { Command } from "commander";
import { BusError } from "../core/errors.js";
import { askForText, quickClient } from "./ask.js";
import { type Connection, withConnectionFlags } from "./connection.js";
import { aboutFile, filesBelow, isFolder, readText } from "./files.js";
import { addFields, inputOf } from "./flags.js";
import { outlineOf, render } from "./outline.js";
import { print, printable, printJson, typed } from "./output.js";

type Options = Connection & { wait?: boolean };

const names = ["remember", "route", "dispatch"] as const;
type Name = (typeof names)[number];

/** The commands that take messages: as files, folders, standard input or flags. */
export function addMessageCommands(program: Command): void {
  for (const name of names) {
    const command = program
      .command(name)
      .description(outlineOf(name).summary)
      .argument("[files...]", "Files or folders, a message to a file; - is standard input.");
    addFields(command, outlineOf(name));
    if (name === "dispatch") command.option("--wait", "Wait for the answer.");
    withConnectionFlags(command).action((paths: string[], options: Options) => send(name, paths, options));
  }
}

async function send(name: Name, paths: string[], options: Options): Promise<void> {
  const fields = inputOf(outlineOf(name), options);
  const hasText = ["message", "body", "context"].some((field) => fields[field] !== undefined);
  if (paths.length === 0 && !hasText && process.stdin.isTTY)
    throw new BusError("invalid_input", `Give a file, or the text itself: ctxbus ${name} --message "…"`);
  if (looksLikeText(paths)) {
    const advice = `To send these words, type: ${typed([name, "--message", paths.join(" ")])}`;
    throw new BusError("invalid_input", `There is no such file. ${advice}`);
  }
  const files = await readable(paths.length === 0 && !hasText ? ["-"] : paths);
  if (files.length === 0 && !hasText) throw new BusError("invalid_input", "There is no text file to send.");
  if (files.length === 0) return sendOne(name, fields, options);

  for (const { path, text } of files) {
    try {
      const input = { ...fields, message: text ?? (await readText(path)) };
      await sendOne(name, input, options, files.length > 1 ? path : undefined);
    } catch (error) {
      if (files.length === 1 || !(error instanceof BusError) || error.status >= 500) throw error;
      if (options.json) printJson({ file: path, ...error.toJSON() });
      console.error(printable(aboutFile(path, error).message));
      process.exitCode = 1;
    }
  }
  const hasNotes = files.some(({ path, text }) => text === undefined && /\.md$/i.test(path));
  if (name === "remember" && hasNotes && !options.json)
    console.error(printable(`Notes keep their titles, dates and links with: ${typed(["ingest", ...paths])}`));
}

/** Words in place of files: none exists, and they do not all end as a file's name does. */
function looksLikeText(paths: string[]): boolean {
  const isPath = (word: string): boolean => /^\S*[\\/]\S*$|\.[a-z]\w{0,7}$/i.test(word);
  return paths.length > 0 && !paths.some((path) => path === "-" || existsSync(path)) && !paths.every(isPath);
}

/** `file` is given where it is one of several. */
async function sendOne(name: Name, input: object, options: Options, file?: string): Promise<void> {
  const isListed = file !== undefined && name === "remember";
  if (!options.wait && !options.json && !isListed) return print(await askForText(options, name, input));
  const output = await quickClient(options)[name as "dispatch"](input as never);
  if (options.wait) await awaitAnswer(output.taskId, options);
  else if (options.json) printJson({ file, ...output });
  else print(`${output.id}  ${file}${output.created ? "" : "  (known)"}`);
}

/** Every file is read once before any is sent, so that a bad one stops the command with nothing half done. */
async function readable(paths: string[]): Promise<{ path: string; text?: string }[]> {
  const files: { path: string; text?: string }[] = [];
  for (const given of paths) {
    const inFolder = await isFolder(given);
    for (const path of inFolder ? await filesBelow(given) : [given]) {
      try {
        const text = await readText(path);
        if (!text.trim()) throw aboutFile(path, new BusError("invalid_input", "It is empty."));
        if (/\.(?:jsonl|ndjson)$/i.test(path) && /[\r\n]/.test(text.trim())) {
          const advice = "It has a message on each line. `ctxbus import` takes such a file.";
          throw aboutFile(path, new BusError("invalid_input", advice));
        }
        // A pipe cannot be read again.
        files.push({ path, text: inFolder ? undefined : text });
      } catch (error) {
        if (!inFolder) throw error;
        console.error(printable(`Skipped ${(error as Error).message}`));
      }
    }
  }
  return files;
}

async function awaitAnswer(taskId: string, options: Options): Promise<void> {
  const client = quickClient(options);
  let view = await client.task({ taskId, wait: 60 });
  while (view.state === "queued" || view.state === "working") view = await client.task({ taskId, wait: 60 });
  if (options.json) printJson(view);
  else print(await render("task", view));
  if (view.state !== "completed") process.exitCode = 1;
}
