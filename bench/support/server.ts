import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, createClient } from "../../src/client/index.js";
import { packagePath } from "../../src/platform/package.js";

export const entry: string = packagePath("dist/src/cli/main.js");
/** It holds the key file of every benchmark's database, since those are copies of each other. */
export const benchFolder: string = join(tmpdir(), "ctxbus-bench");
mkdirSync(benchFolder, { recursive: true });

export interface Server {
  url: string;
  client: Client;
  process: ChildProcess;
  stop(): Promise<void>;
}

/** Starts a program that prints the URL on which it listens. */
export async function launch(args: string[]): Promise<Server> {
  const child = spawn(process.execPath, args, {
    stdio: ["ignore", "pipe", "inherit"],
    env: { ...process.env, DATABASE_URL: "" },
  });
  const exited = once(child, "close");
  const [banner] = await Promise.race([once(child.stdout, "data"), exited]);
  const url = /listening on (\S+)/.exec(String(banner))?.[1];
  if (!url) throw new Error("The server did not start.");
  child.stdout.resume();
  async function stop(): Promise<void> {
    child.kill();
    await exited;
  }
  return { url, client: createClient({ url }), process: child, stop };
}

/** Runs `work` against the built program. `store` is a database's URL, or the data folder of an embedded one. */
export async function withServer<Result>(
  store: string,
  flags: string[],
  work: (server: Server) => Promise<Result>,
): Promise<Result> {
  const where = store.startsWith("postgres")
    ? ["--database-url", store, "--data", benchFolder]
    : ["--data", store];
  const server = await launch([entry, "serve", "--port", "0", "--no-vault", ...where, ...flags]);
  try {
    return await work(server);
  } finally {
    await server.stop();
  }
}

/** Waits until all that was written is sealed, indexed by its words and, unless the model is off, embedded. */
export async function drained({ client }: Pick<Server, "client">, space?: string): Promise<void> {
  await client.recall({ limit: 1 }, { space });
  for (;;) {
    const { backlog, embedder } = await client.status({}, { space });
    if (embedder.state === "unavailable" && embedder.model !== "none") throw new Error(embedder.problem);
    const embedding = embedder.model !== "none" && (backlog.embed > 0 || embedder.state !== "ready");
    if (backlog.seal === 0 && !embedding) return;
    await sleep(embedding ? Math.min(5000, 50 + backlog.embed) : 100);
  }
}

/** Resident memory in MB, now or at its peak. It needs Linux. */
export function memoryOf({ pid }: Pick<ChildProcess, "pid">, which: "VmRSS" | "VmHWM" = "VmRSS"): number {
  return (
    Number(new RegExp(`${which}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024
  );
}
