import { randomUUID } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { access, constants, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { type Command, Option } from "commander";
import { type ConfigInput, parseConfig } from "../app/config.js";
import { BusError, messageOf } from "../core/errors.js";
import { counted } from "../core/text/counted.js";
import { verifyBackup } from "../features/audit/backup/format.js";
import { restoreBackup } from "../features/audit/backup/put-back.js";
import { backup } from "../features/audit/operations/backup.js";
import { exportSpace } from "../features/audit/operations/export.js";
import { importLines } from "../features/audit/operations/import.js";
import { keyFileOf } from "../features/ledger/keys.js";
import { describeServer } from "../platform/database/server.js";
import { syncFolder } from "../platform/durable.js";
import { type Connection, configureFetch, connect, withConnection } from "./connection.js";
import { aboutFile } from "./files.js";
import { print, printJson, progressBar } from "./output.js";
import { verifierKeysOf } from "./verify.js";

export function addBackupCommands(program: Command): void {
  withConnection(
    program.command("backup").description(backup.summary).argument("<file>", "Only its owner can read it."),
  ).action(backUpTo);
  program
    .command("restore")
    .description("Put a backup into a new data folder or an empty database. No bus may be running there.")
    .argument("<file>", "What `ctxbus backup` wrote.")
    .option("--data <folder>", "The data folder of the new bus, as for `serve`.")
    .option("--database-url <url>", "A Postgres server, in place of the embedded database.")
    .option("--database-ca <file>", "The certificate authority to verify that server with.")
    .option("--key-file <file>", "Where the key file goes (DATA/keys.json).")
    .option("--dry-run", "Only verify the backup.")
    .option("--json", "Print JSON.")
    .addOption(new Option("--url <url>").hideHelp())
    .action(restoreFrom);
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

/**
 * The path to which a finished file is renamed: that of a link's target. It is undefined for a pipe or a device, which
 * a rename would replace.
 */
async function placeFor(file: string): Promise<string | undefined> {
  const stats = await stat(file).catch(() => undefined);
  if (stats?.isDirectory()) throw new BusError("invalid_input", `${file} is a folder. Name a file in it.`);
  if (stats && !stats.isFile()) return undefined;
  const path = stats ? await realpath(file) : file;
  await access(dirname(path), constants.W_OK).catch(({ code }: NodeJS.ErrnoException) => {
    const cause = code === "ENOENT" ? "does not exist" : `cannot be written (${code})`;
    throw new BusError("invalid_input", `The folder ${dirname(path)} ${cause}.`);
  });
  return path;
}

/** An earlier file of that name stays until this one is whole, on the disk and has passed `check`. */
async function saveWhole(
  file: string,
  chunks: AsyncIterable<Uint8Array>,
  check?: (path: string) => Promise<unknown>,
): Promise<void> {
  const draft = `${file}.${randomUUID().slice(0, 8)}.part`;
  try {
    await pipeline(chunks, createWriteStream(draft, { flags: "wx", mode: 0o600, flush: true }));
    await check?.(draft);
    await rename(draft, file);
    await syncFolder(dirname(file));
  } finally {
    await rm(draft, { force: true });
  }
}

function unfinished(what: string, error: unknown): BusError {
  return new BusError("unavailable", `The ${what} did not finish: ${messageOf(error).replace(/\.$/, "")}.`);
}

async function backUpTo(file: string, options: Connection): Promise<void> {
  const path = file === "-" ? undefined : await placeFor(file);
  if (!path) throw new BusError("invalid_input", "A backup holds secret keys. Name a file for it.");
  // The bus answers once it has taken the snapshot, which may be later than fetch would wait.
  await configureFetch({ headersTimeout: 0 });
  const { body } = await connect(options).download("backup", {});
  await saveWhole(path, body as AsyncIterable<Uint8Array>, verifyBackup).catch((error: unknown) => {
    throw unfinished("backup", error);
  });
  const { size } = await stat(file);
  if (options.json) return printJson({ file, bytes: size });
  const megabytes = Math.max(0.1, size / 1e6).toFixed(1);
  print(
    `Backed up the whole bus to ${file} (${megabytes} MB). It holds the bus's secret keys: keep it private.`,
  );
}

async function restoreFrom(
  file: string,
  { dryRun, json, url, ...given }: ConfigInput & { dryRun?: boolean; json?: boolean; url?: string },
): Promise<void> {
  if (url !== undefined) {
    throw new BusError(
      "invalid_input",
      "A restore writes to a database, and not to a running bus. Pass --data or --database-url, then start a bus there.",
    );
  }
  await sizeOf(file, "A backup is one file.");
  if (!(await stat(file)).isFile()) {
    throw new BusError(
      "invalid_input",
      `${file} is a pipe or a device. A restore reads twice, so save it as a file first.`,
    );
  }
  if (dryRun) {
    const { takenAt, version } = await verifyBackup(file);
    if (json) return printJson({ ok: true, takenAt, version });
    return print(`The backup is whole. ctxbus ${version} took it at ${takenAt}.`);
  }
  const config = parseConfig(given, process.env);
  const keyFile = keyFileOf({ config });
  const bar = progressBar("Restoring", "rows");
  const restored = await restoreBackup(file, { ...config, keyFile }, bar.show).finally(bar.end);
  if (json) return printJson({ ...restored, keyFile });
  const place = config.databaseUrl ? describeServer(config.databaseUrl) : config.data;
  const flags = [
    given.data && `--data ${given.data}`,
    given.databaseUrl && "--database-url URL",
    given.databaseCa && `--database-ca ${given.databaseCa}`,
    given.keyFile && `--key-file ${given.keyFile}`,
  ];
  print(
    `Restored ${counted(restored.spaces.length, "space")} as of ${restored.takenAt} into ${place}. The key file is ${keyFile}.`,
  );
  print(["Start the bus with: ctxbus serve", ...flags].filter(Boolean).join(" "));
}

async function exportTo(file: string | undefined, options: Connection): Promise<void> {
  const isFile = file !== undefined && file !== "-";
  const path = isFile ? await placeFor(file) : undefined;
  const client = connect(options);
  const { size, verifierKey } = await client.ledger();
  const { body } = await client.download("export", {});
  const bar = progressBar("Exporting", "events");
  async function* shown(): AsyncIterable<Uint8Array> {
    let lines = 0;
    for await (const chunk of body ?? []) {
      for (const byte of chunk) if (byte === 10) lines++;
      bar.show(Math.min(lines, size), size);
      yield chunk;
    }
  }
  try {
    if (path) await saveWhole(path, shown());
    else await pipeline(shown(), isFile ? createWriteStream(file) : process.stdout);
  } catch (error) {
    throw unfinished("export", error);
  } finally {
    bar.end();
  }
  if (isFile && options.json) printJson({ file, verifierKey });
  else console.error(`Exported. Keep this key apart from the file, for an import needs it: ${verifierKey}`);
}

async function sizeOf(file: string, ifFolder: string): Promise<number> {
  const stats = await stat(file).catch((error: unknown) => Promise.reject(aboutFile(file, error)));
  if (stats.isDirectory()) throw new BusError("invalid_input", `${file} is a folder. ${ifFolder}`);
  return stats.size;
}

async function importFrom(
  file: string,
  { verifierKey, ...options }: Connection & { verifierKey?: string },
): Promise<void> {
  const size = file === "-" ? undefined : await sizeOf(file, "`ctxbus remember` takes folders.");
  const bar = progressBar("Sending", "kB");
  async function* shown(): AsyncIterable<Uint8Array> {
    let bytes = 0;
    for await (const chunk of file === "-" ? process.stdin : createReadStream(file)) {
      bytes += chunk.length;
      bar.show(Math.round(bytes / 1000), Math.round((size ?? bytes) / 1000));
      yield chunk;
    }
    bar.end();
    if (bytes > 1e6) console.error("Sent. The bus is checking it, and will then write it.");
  }
  // A large restore answers later than fetch would wait.
  await configureFetch({ headersTimeout: 0 });
  const keys = verifierKey === undefined ? undefined : await verifierKeysOf("--verifier-key", verifierKey);
  const imported = await connect(options).upload(shown() as never, { verifierKey: keys?.join("\n") });
  if (options.json) printJson(imported);
  else print(importLines.render(imported));
  if (imported.refused > 0) process.exitCode = 1;
}
