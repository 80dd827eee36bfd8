import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { readSets } from "../recall/sets.js";
import { messageAt, queryAt } from "../support/corpus.js";
import { withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { load, overA2a } from "../support/load.js";
import { millisecondsOf, quantile, row } from "../support/measure.js";
import { drained, memoryOf, type Server } from "../support/server.js";
import { bareModelRate } from "./bare-model.js";
import { connections } from "./requests.js";

const [first, most] = [5_000_000, 2000];

interface Turn {
  from?: string;
  thread?: string;
  body: string;
}

/** Real conversation from a folder of retrieval sets, or else synthetic messages. */
async function turnsIn(folder: string | undefined): Promise<Turn[]> {
  if (!folder) return Array.from({ length: most }, (_, offset) => messageAt(first + offset));
  const envelopes = (await readSets(folder)).flatMap(({ parts }) => parts.flatMap((part) => part.envelopes));
  const distinct = new Map(envelopes.map(({ from, thread, body = "" }) => [body, { from, thread, body }]));
  return [...distinct.values()].filter(({ body }) => body).slice(0, most);
}

/** From the first write until the last context has its vector in the index. */
async function ingest(server: Server, turns: Turn[]): Promise<void> {
  const waiting = [...turns];
  await load(server.url, connections, { count: turns.length }, () => {
    const { from = "agent", thread = "talk", body } = waiting.shift() as Turn;
    return overA2a(`#Mode: Capture\n#From: ${from}\n#Thread: ${thread}\n\n${body}`, '"created":true');
  });
  await drained(server);
}

export async function measureIngest(
  server: Server,
  options: { texts?: string; mem0Python?: string },
): Promise<void> {
  const turns = await turnsIn(options.texts);
  const texts = turns.map(({ body }) => body);
  await drained(server);
  const perSecond = (turns.length / (await millisecondsOf(() => ingest(server, turns)))) * 1000;
  const what = `Ingest of ${options.texts ? "real" : "synthetic"} text until searchable`;
  row(`${what}, against the bare fp32 model on two threads`, "/s", perSecond, await bareModelRate(texts));
  row("Memory after that", "MB", memoryOf(server.process));
  if (!options.mem0Python) return console.log("| Ingest against mem0 | not run: pass --mem0-python | | |");
  row("Ingest against mem0, on an empty database", "/s", perSecond, await mem0(options.mem0Python, texts));
}

/** One caller recalls without a pause: before a like ingest, all through it, and after it. */
export async function measureRecallWhileIngesting(server: Server, folder: string | undefined): Promise<void> {
  const turns = (await turnsIn(folder)).map((turn) => ({ ...turn, from: "another agent" }));
  let asked = 0;
  async function recalls(goesOn: (count: number) => boolean): Promise<number[]> {
    const times: number[] = [];
    while (goesOn(times.length))
      times.push(await millisecondsOf(() => server.client.recall({ query: queryAt(asked++) })));
    return times;
  }
  // A fresh copy of the database has none of its index in memory.
  await recalls((count) => count < 200);
  const before = await recalls((count) => count < 100);
  let isIngesting = true;
  const [during, taken] = await Promise.all([
    recalls(() => isIngesting),
    millisecondsOf(() => ingest(server, turns)).finally(() => {
      isIngesting = false;
    }),
  ]);
  const atRest = [...before, ...(await recalls((count) => count < 100))];
  row("recall: p95 while ingesting, against at rest", "ms", quantile(during, 0.95), quantile(atRest, 0.95));
  row("The slowest of those recalls", "ms", Math.max(...during));
  row("Ingest beside them", "/s", (turns.length / taken) * 1000);
}

function mem0(python: string, texts: string[]): Promise<number> {
  return withScratchDatabase(serverUrl(), async (url) => {
    const script = fileURLToPath(new URL("../recall/peers/mem0_ingest.py", import.meta.url));
    const input = texts
      .slice(0, 500)
      .map((text) => JSON.stringify(text))
      .join("\n");
    const { stdout, stderr, status } = spawnSync(python, [script], {
      input,
      env: { ...process.env, DATABASE_URL: url.replace(/^postgres:/, "postgresql:") },
    });
    if (status !== 0) throw new Error(`mem0 failed: ${stderr}`);
    return JSON.parse(stdout.toString()).contextsPerSecond;
  });
}
