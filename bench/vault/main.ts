import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { Mirror } from "../../vault-sync/mirror.js";
import { messageAt } from "../support/corpus.js";
import { withFilled } from "../support/filled.js";
import { heading, median, millisecondsOf, row } from "../support/measure.js";
import { benchFolder, entry, memoryOf, type Server, withServer } from "../support/server.js";

const contexts = Number(process.argv[2] ?? 100_000);
const scratch = mkdtempSync(join(benchFolder, "vault-"));

async function rebuild({ url }: Server, folder: string): Promise<{ seconds: number; megabytes: number }> {
  const started = performance.now();
  const child = spawn(
    process.execPath,
    [entry, "vault", "sync", folder, "--once", "--rebuild", "--url", url],
    { env: { XDG_STATE_HOME: scratch } },
  );
  let megabytes = 0;
  const sampling = setInterval(() => {
    megabytes = memoryOf(child, "VmHWM") || megabytes;
  }, 100);
  const [code] = await once(child, "exit");
  clearInterval(sampling);
  if (code !== 0) throw new Error("vault sync failed.");
  return { seconds: (performance.now() - started) / 1000, megabytes };
}

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true }).flatMap((file) =>
    file.isFile() ? join(file.parentPath, file.name) : [],
  );
}

/** The same files, from memory, with one write each. An atomic write goes through a temporary name, and spares what is there. */
async function justWrite(source: string, how: "plain" | "atomic"): Promise<number> {
  const [target, temporary] = [join(scratch, how), join(scratch, "writing")];
  const files = filesIn(source).map(
    (path) => [join(target, relative(source, path)), readFileSync(path)] as const,
  );
  const folders = new Set(files.map(([path]) => dirname(path)));
  const taken = await millisecondsOf(() => {
    for (const folder of folders) mkdirSync(folder, { recursive: true });
    for (const [path, bytes] of files) {
      writeFileSync(how === "plain" ? path : temporary, bytes);
      if (how === "atomic" && !existsSync(path)) renameSync(temporary, path);
    }
  });
  return taken / 1000;
}

/** One pass of a running mirror, after one new context. */
async function oneMore({ client }: Server, folder: string): Promise<number> {
  const mirror = new Mirror({ folder, bus: client });
  mirror.live = true;
  const times: number[] = [];
  for (let round = 0; round < 120; round++) {
    await client.remember({ ...messageAt(9_000_000 + round) });
    times.push(await millisecondsOf(() => mirror.sync()));
  }
  await mirror.close();
  return median(times.slice(20));
}

/** The pass that follows one erasure, and just reading every note once. */
async function oneErasure({ client }: Server, folder: string): Promise<[seconds: number, baseline: number]> {
  const mirror = new Mirror({ folder, bus: client });
  mirror.live = true;
  const { id } = await client.remember({ body: "To be erased" });
  await mirror.sync();
  await client.erase({ ref: id });
  const following = await millisecondsOf(() => mirror.followErasure("default", [id]));
  await mirror.close();
  const reading = await millisecondsOf(() => {
    for (const path of filesIn(folder)) readFileSync(path, "utf8");
  });
  return [following / 1000, reading / 1000];
}

function withBus<Result>(size: number, work: (server: Server) => Promise<Result>): Promise<Result> {
  return withFilled("server", { contexts: size, vectors: false }, (store) =>
    withServer(store, ["--model", "none"], work),
  );
}

try {
  const inSmall = await withBus(1000, (server) => oneMore(server, join(scratch, "small")));
  await withBus(contexts, async (server) => {
    const folder = join(scratch, "large");
    const { seconds, megabytes } = await rebuild(server, folder);
    heading("Vault");
    row(
      `Rebuilding ${contexts.toLocaleString("en")} notes, against just writing those files`,
      "s",
      seconds,
      await justWrite(folder, "plain"),
    );
    row("The same, against writing them atomically", "s", seconds, await justWrite(folder, "atomic"));
    row("Peak memory of the rebuild", "MB", megabytes);
    row(
      "Mirroring one new context, against in a vault of 1,000",
      "ms",
      await oneMore(server, folder),
      inSmall,
    );
    row("Following an erasure, against reading every file once", "s", ...(await oneErasure(server, folder)));
  });
} finally {
  rmSync(scratch, { recursive: true });
}
