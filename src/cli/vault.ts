import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Command } from "commander";
import { Mirror } from "../../vault-sync/mirror.js";
import { keepInSync } from "../../vault-sync/run.js";
import { vaultUser } from "../app/own-vault/messages.js";
import { BusError, SetupError } from "../core/errors.js";
import { Instant } from "../platform/operation/fields.js";
import { type Connection, connect, withConnection } from "./connection.js";
import { print, printable, printJson, progressBar } from "./output.js";

interface Options extends Connection {
  once?: boolean;
  rebuild?: boolean;
  zone?: string;
  since?: string;
}

export function addVaultCommand(program: Command): void {
  const command = program
    .command("vault")
    .description("sync.")
    .command("sync")
    .description(
      "Mirror a bus into an Obsidian vault, and send what is submitted there. Without --space, every space.",
    )
    .argument("<folder>", "A vault, or a folder inside one.")
    .option("--once", "Catch up, and exit.")
    .option("--rebuild", "Go through everything again. People's own words stay.")
    .option("--zone <zone>", "Only contexts in this zone, or below it.")
    .option("--since <time>", "Only what was said at this time or later.");
  withConnection(command).action(sync);
}

async function sync(folder: string, options: Options): Promise<void> {
  const { space, zone, rebuild, once } = options;
  const since = options.since === undefined ? undefined : Instant.safeParse(options.since).data;
  if (options.since !== undefined && since === undefined)
    throw new SetupError("--since must be a date or time such as 2026-03-01.");
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());

  const bar = progressBar("Mirroring", "events");
  let lastProblem: string | undefined;
  const mirror = new Mirror({
    folder: resolve(folder),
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
      if (!once && problem !== lastProblem)
        console.error(printable(problem ? `${problem} Trying again.` : "In sync again."));
      lastProblem = problem;
    },
  });
  if (!once) {
    print(`Keeping ${resolve(folder)} in sync. Press Ctrl+C to stop.`);
    return keepInSync(mirror, stop.signal, 1000);
  }
  const { written, problem } = await mirror.sync().finally(() => mirror.close());
  if (problem) throw new BusError("unavailable", problem);
  if (options.json) printJson({ written });
  else print(`The vault is in sync. ${written} files were written.`);
}
