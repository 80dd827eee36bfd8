// What a bus on a laptop costs while nothing happens: with the embedded database, the model and a vault. It needs Linux.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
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

const data = mkdtempSync(join(tmpdir(), "ctxbus-idle-"));
const bus = await launch([entry, "serve", "--port", "0", "--data", data]);
try {
  for (let index = 0; index < contexts; index++) await bus.client.remember(messageAt(index));
  await drained(bus);
  await bus.client.recall({ query: queryAt(0) });
  await sleep(minuteMs);
  heading(`Idle, a minute after a first start and ${contexts} writes`);
  row("Resident memory", "MB", memoryOf(bus.process));
  const before = cpuMsOf(bus.process.pid);
  await sleep(minuteMs);
  row("CPU during the next minute", "% of a core", (100 * (cpuMsOf(bus.process.pid) - before)) / minuteMs);
} finally {
  await bus.stop();
  rmSync(data, { recursive: true });
}
