import { createReadStream, createWriteStream } from "node:fs";
import { rename, rm, stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import type { Command } from "commander";
import { BusError, messageOf } from "../core/errors.js";
import { exportSpace } from "../features/audit/operations/export.js";
import { importLines } from "../features/audit/operations/import.js";
import { type Connection, configureFetch, connect, withConnection } from "./connection.js";
import { aboutFile } from "./files.js";
import { print, printJson, progressBar } from "./output.js";
import { verifierKeysOf } from "./verify.js";

export function addBackupCommands(program: Command): void {
  withConnection(
    program
      .command("export")
      .description(exportSpace.summary)
      .argument("[file]", "By default, standard output."),
  ).action(exportTo);
  const importing = program
    .command("import")
    .description(importLines.summary)
    .argument("[file]", "JSON Lines or a JSON array; - is standard input.", "-");
  withConnection(
    importing.option(
      "--verifier-key <key>",
      "For an export: the key of the bus that made it, or a file that holds it.",
    ),
  ).action(importFrom);
}

async function exportTo(file: string | undefined, options: Connection): Promise<void> {
  const client = connect(options);
  const { size, verifierKey } = await client.ledger();
  const { body } = await client.download("export", {});
  const bar = progressBar("Exporting", "events");
  async function* counted(): AsyncIterable<Uint8Array> {
    let lines = 0;
    for await (const chunk of body ?? []) {
      for (const byte of chunk) if (byte === 10) lines++;
      bar.show(Math.min(lines, size), size);
      yield chunk;
    }
  }
  // An earlier backup of that name stays until this one is whole.
  const unfinished = file && file !== "-" ? `${file}.part` : undefined;
  try {
    await pipeline(
      counted(),
      unfinished ? createWriteStream(unfinished, { mode: 0o600, flush: true }) : process.stdout,
    );
    if (file && unfinished) await rename(unfinished, file);
  } catch (error) {
    if (unfinished) await rm(unfinished, { force: true });
    throw new BusError("unavailable", `The export did not finish: ${messageOf(error)}.`);
  } finally {
    bar.end();
  }
  if (unfinished && options.json) printJson({ file, verifierKey });
  else console.error(`Exported. Keep this key apart from the file, for a restore needs it: ${verifierKey}`);
}

async function importFrom(
  file: string,
  { verifierKey, ...options }: Connection & { verifierKey?: string },
): Promise<void> {
  const stats =
    file === "-"
      ? undefined
      : await stat(file).catch((error: unknown) => Promise.reject(aboutFile(file, error)));
  if (stats?.isDirectory())
    throw new BusError("invalid_input", `${file} is a folder. \`ctxbus remember\` takes folders.`);
  const bar = progressBar("Sending", "kB");
  async function* counted(): AsyncIterable<Uint8Array> {
    let bytes = 0;
    for await (const chunk of file === "-" ? process.stdin : createReadStream(file)) {
      bytes += chunk.length;
      bar.show(Math.round(bytes / 1000), Math.round((stats?.size ?? bytes) / 1000));
      yield chunk;
    }
    bar.end();
    if (bytes > 1e6) console.error("Sent. The bus is checking it, and will then write it.");
  }
  // A large restore answers later than fetch would wait.
  await configureFetch({ headersTimeout: 0 });
  const keys = verifierKey === undefined ? undefined : await verifierKeysOf("--verifier-key", verifierKey);
  const imported = await connect(options).upload(counted() as never, { verifierKey: keys?.join("\n") });
  if (options.json) printJson(imported);
  else print(importLines.render(imported));
  if (imported.refused > 0) process.exitCode = 1;
}
