// What a bus on a laptop costs while nothing happens: with the embedded database, the model and a vault. It needs Linux.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, createClient } from "../../src/client/index.js";
import { messageAt, queryAt } from "../support/corpus.js";
import { heading, row } from "../support/measure.js";
import { drained, entry, launch, memoryOf } from "../support/server.js";

const [contexts, minuteMs] = [200, 60_000];

function cpuMsOf(pid: number | undefined): number {
  const nanoseconds = readdirSync(`/proc/${pid}/task`).map((thread) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"), 10),
  );
  return nanoseconds.reduce((sum, used) => sum + used, 0) / 1e6;
}

async function measure(command: string, client: Client, pid: number | undefined): Promise<void> {
  for (let index = 0; index < contexts; index++) await client.remember(messageAt(index));
  await drained({ client });
  await client.recall({ query: queryAt(0) });
  await sleep(minuteMs);
  row(`\`ctxbus ${command}\`: resident memory`, "MB", memoryOf({ pid }));
  const before = cpuMsOf(pid);
  await sleep(minuteMs);
  row("CPU during the next minute", "% of a core", (100 * (cpuMsOf(pid) - before)) / minuteMs);
}

const home = mkdtempSync(join(tmpdir(), "ctxbus-idle-"));
// A throwaway home, with the model from the usual cache.
const env = { HOME: home, XDG_CACHE_HOME: process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache") };
const ctxbus = (...args: string[]): string =>
  execFileSync(process.execPath, [entry, ...args], { cwd: home, env, encoding: "utf8" });

heading(`Idle, a minute after a first start and ${contexts} writes`);
try {
  const { url } = JSON.parse(ctxbus("up", "--port", "0", "--json"));
  const pid = Number(readFileSync(join(home, ".local/share/ctxbus/bus.pid"), "utf8"));
  await measure("up", createClient({ url }), pid).finally(() => ctxbus("down"));
  const served = await launch([entry, "serve", "--port", "0", "--data", join(home, "served")]);
  await measure("serve", served.client, served.process.pid).finally(served.stop);
} finally {
  rmSync(home, { recursive: true });
}
