// What /agents/{name} adds to a call. With DATABASE_URL it runs on that server, and otherwise on the embedded database.
import { randomUUID } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { request } from "undici";
import { messageAt } from "../support/corpus.js";
import { withScratchDatabase } from "../support/database.js";
import { heading, median, quantile, row, timesOf } from "../support/measure.js";
import { launch, type Server, withServer } from "../support/server.js";

const { values: options } = parseArgs({
  options: { calls: { type: "string", default: "200" }, model: { type: "string" } },
});
const cases = [
  ["A call", "SendMessage", 0],
  ["A stream", "SendStreamingMessage", 0],
  ["A call that takes the agent 20 ms", "SendMessage", 20],
] as const;
let recordedCalls = 0;

async function call(url: string, method: string, thinkMs: number, index: number): Promise<void> {
  const message = { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text: messageAt(index).body }] };
  const { body } = await request(url, {
    method: "POST",
    headers: { "content-type": "application/json", "a2a-version": "1.0" },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params: { message, metadata: { thinkMs } } }),
  });
  const text = await body.text();
  if (!text.includes("TASK_STATE_COMPLETED")) throw new Error(`A wrong answer: ${text.slice(0, 300)}`);
}

/** Also the check that nothing was skipped to save time. */
async function untilWritten({ client }: Server): Promise<void> {
  for (const until = performance.now() + 120_000; performance.now() < until; await sleep(100))
    if ((await client.status()).contexts === 2 * recordedCalls) return;
  throw new Error("Not every message and answer was recorded.");
}

async function measure(bus: Server): Promise<void> {
  const agent = await launch(["--import", "tsx", fileURLToPath(new URL("agent.ts", import.meta.url))]);
  try {
    await bus.client.register({ cardUrl: agent.url });
    for (const [name, method, thinkMs] of cases) {
      const { direct, recorded } = await timesOf(Number(options.calls), {
        direct: (round) => call(agent.url, method, thinkMs, round),
        recorded: () => call(`${bus.url}/agents/echo`, method, thinkMs, recordedCalls++),
      });
      await untilWritten(bus);
      row(`${name}: median, recorded against direct`, "ms", median(recorded), median(direct));
      row(`${name}: p95`, "ms", quantile(recorded, 0.95), quantile(direct, 0.95));
      row(`${name}: added at the median`, "ms", median(recorded) - median(direct));
    }
  } finally {
    await agent.stop();
  }
}

const flags = ["--allow-private-urls", ...(options.model ? ["--model", options.model] : [])];
const server = process.env.DATABASE_URL;
heading(`Recording an agent, ${server ? "server" : "embedded"} database`);
if (server) await withScratchDatabase(server, (url) => withServer(url, flags, measure));
else {
  const data = await mkdtemp(join(tmpdir(), "ctxbus-recording-"));
  await withServer(data, flags, measure).finally(() => rm(data, { recursive: true }));
}
