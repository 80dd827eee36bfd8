import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { keptByAnother, Mirror } from "../../vault-sync/mirror.js";
import { keepInSync } from "../../vault-sync/run.js";
import { isRenameRequested, requestRename } from "../../vault-sync/work/rename.js";
import { vaultUser } from "../app/own-vault/messages.js";
import { BusError, SetupError } from "../core/errors.js";
import { Instant } from "../platform/operation/fields.js";
import { type Connection, connect, withConnection } from "./connection.js";
import { print, printable, printJson, progressBar } from "./output.js";

interface Options extends Connection {
  once?: boolean;
  rebuild?: boolean;
  rename?: boolean;
  zone?: string;
  since?: string;
}

const renameWaitMs = 300_000;

export function addVaultCommand(program: Command): void {
  const command = program
    .command("vault")
    .description("Mirror a bus into an Obsidian vault.")
    .command("sync")
    .description(
      "Mirror a bus into an Obsidian vault, and send what is submitted there. Without --space, every space.",
    )
    .argument("<folder>", "A vault, or a folder inside one.")
    .option("--once", "Catch up, and exit.")
    .option("--rebuild", "Go through everything again. People's own words stay.")
    .option("--rename", "Name the notes that have only an id by their titles, and mend the links to them.")
    .option("--zone <zone>", "Only contexts in this zone, or below it.")
    .option("--since <time>", "Only what was said at this time or later.");
  withConnection(command).action(sync);
}

async function sync(given: string, options: Options): Promise<void> {
  const folder = resolve(given);
  const { space, zone, rebuild, rename, once } = options;
  const since = options.since === undefined ? undefined : Instant.safeParse(options.since).data;
  if (options.since !== undefined && since === undefined)
    throw new SetupError("--since must be a date or time such as 2026-03-01.");
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());

  const bar = progressBar("Mirroring", "events");
  let lastProblem: string | undefined;
  const mirror = new Mirror({
    folder,
    bus: connect({ ...options, space: undefined }, { "ctxbus-vault-user": encodeURIComponent(vaultUser()) }),
    filter: { space, zone, since },
    rebuild,
    registry: join(
      process.env.XDG_STATE_HOME || process.env.LOCALAPPDATA || join(homedir(), ".local", "state"),
      "ctxbus",
      "vaults",
    ),
    reports: true,
    signal: stop.signal,
    onLeft: (note) =>
      console.error(printable(`Left after an erasure, since it keeps a person's own words: ${note}`)),
    onProgress({ done, total, problem }) {
      if (done < total) bar.show(done, total);
      else bar.end();
      if (!once && problem !== lastProblem && !(rename && problem === keptByAnother(folder)))
        console.error(printable(problem ? `${problem} Trying again.` : "In sync again."));
      lastProblem = problem;
    },
  });
  if (rename) requestRename(folder);
  if (once || rename) {
    const { written, problem } = await mirror.sync();
    const isHandedOver = rename && problem === keptByAnother(folder);
    if (once || isHandedOver) await mirror.close();
    if (isHandedOver) return awaitRename(folder, options, stop.signal);
    if (once) return finish(written, problem, options);
  }
  print(`Keeping ${folder} in sync. Press Ctrl+C to stop.`);
  return keepInSync(mirror, stop.signal, { everyMs: 1000 });
}

function finish(written: number, problem: string | undefined, { json }: Options): void {
  if (problem) throw new BusError("unavailable", problem);
  if (json) printJson({ written });
  else print(`The vault is in sync. ${written} ${written === 1 ? "file was" : "files were"} written.`);
}

/** The mirror that keeps the vault, such as the one in `serve`, finds the request there. */
async function awaitRename(folder: string, { json }: Options, signal: AbortSignal): Promise<void> {
  console.error(printable(`${keptByAnother(folder)} Waiting for it to rename the notes.`));
  for (const giveUp = performance.now() + renameWaitMs; isRenameRequested(folder); await sleep(100)) {
    if (signal.aborted || performance.now() > giveUp)
      throw new BusError(
        "unavailable",
        "It has not finished. It will when it can; `ctxbus status` shows what holds it up.",
      );
  }
  if (json) printJson({ renamed: true });
  else print("The notes are named by their titles.");
}
