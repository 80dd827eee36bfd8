import type { Command } from "commander";
import { BusError } from "../core/errors.js";
import { remember } from "../features/memory/operations/remember.js";
import { dispatch, route } from "../features/relay/operations/dispatch.js";
import { task } from "../features/relay/operations/tasks.js";
import type { Operation } from "../platform/operation/operation.js";
import { type Connection, connect, withConnection } from "./connection.js";
import { aboutFile, filesBelow, isFolder, readText } from "./files.js";
import { addFields, inputOf } from "./operations.js";
import { print, printable, printJson } from "./output.js";

type Options = Connection & { wait?: boolean };

/** The commands that take messages: as files, folders, standard input or flags. */
export function addMessageCommands(program: Command): void {
  for (const operation of [remember, route, dispatch] as Operation[]) {
    const command = program
      .command(operation.name)
      .description(operation.summary)
      .argument("[files...]", "Files or folders, a message to a file; - is standard input.");
    addFields(command, operation);
    if (operation === dispatch) command.option("--wait", "Wait for the answer.");
    withConnection(command).action((paths: string[], options: Options) => send(operation, paths, options));
  }
}

async function send(operation: Operation, paths: string[], options: Options): Promise<void> {
  const client = connect(options);
  const fields = inputOf(operation, options);
  const hasText = ["message", "body", "context"].some((name) => fields[name] !== undefined);
  if (paths.length === 0 && !hasText && process.stdin.isTTY) {
    throw new BusError(
      "invalid_input",
      `Give a file, or the text itself: ctxbus ${operation.name} --message "…"`,
    );
  }
  const files = await readable(paths.length === 0 && !hasText ? ["-"] : paths);
  if (files.length === 0 && !hasText) throw new BusError("invalid_input", "There is no text file to send.");

  for (const file of files.length > 0 ? files : [undefined]) {
    try {
      const input = file ? { ...fields, message: file.text ?? (await readText(file.path)) } : fields;
      const output = await client[operation.name as "dispatch"](input);
      const many = files.length > 1;
      if (options.wait) await awaitAnswer(output.taskId, options);
      else if (options.json) printJson(many ? { file: file?.path, ...output } : output);
      else
        print(
          many && operation === remember
            ? `${output.id}  ${file?.path}${output.created ? "" : "  (known)"}`
            : operation.render(output),
        );
    } catch (error) {
      if (!file || files.length === 1 || !(error instanceof BusError) || error.status >= 500) throw error;
      if (options.json) printJson({ file: file.path, ...error.toJSON() });
      console.error(printable(aboutFile(file.path, error).message));
      process.exitCode = 1;
    }
  }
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
  const client = connect(options);
  let view = await client.task({ taskId, wait: 60 });
  while (view.state === "queued" || view.state === "working") view = await client.task({ taskId, wait: 60 });
  if (options.json) printJson(view);
  else print(task.render(view));
  if (view.state !== "completed") process.exitCode = 1;
}
