import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { queryAt } from "../support/corpus.js";
import { queryOnce } from "../support/database.js";
import { withFilled } from "../support/filled.js";
import { type Load, load } from "../support/load.js";
import { heading, row } from "../support/measure.js";
import { memoryOf, type Server, withServer } from "../support/server.js";
import { measureIngest, measureRecallWhileIngesting } from "./ingest.js";
import { connections, idsOf, inTurns, requests, withBaseline } from "./requests.js";

const { values: options } = parseArgs({
  options: {
    contexts: { type: "string", default: "100000" },
    embedded: { type: "boolean", default: false },
    "no-vectors": { type: "boolean", default: false },
    "only-ingest": { type: "boolean", default: false },
    texts: { type: "string" },
    "mem0-python": { type: "string" },
  },
});
const contexts = Number(options.contexts);
const kind = options.embedded ? "embedded" : "server";
const vectors = !options["no-vectors"];
const ids = idsOf(contexts);
const paused = ["--model", "none"];

async function measureRequests(bus: Server, smaller: Server, baseline: Server): Promise<void> {
  const pairs = [
    ["resolve", "key lookup", requests.resolve, requests.lookUp(ids)],
    ["remember", "insert", requests.remember, requests.insert()],
  ] as const;
  for (const [name, rivalName, requestsFor, next] of pairs) {
    const rivals = [
      { server: bus, next: requestsFor(ids), isBus: true },
      { server: baseline, next },
      { server: smaller, next: requestsFor(ids.slice(0, contexts / 10)), isBus: true },
    ];
    const [ours, theirs, atTenth] = (await inTurns(connections, rivals)) as [Load, Load, Load];
    row(`${name} over A2A, against the baseline's ${rivalName}`, "/s", ours.perSecond, theirs.perSecond);
    row(`${name}: p95, against a tenth of the contexts`, "ms", ours.p95, atTenth.p95);
    const [alone, theirsAlone] = (await inTurns(1, rivals.slice(0, 2))) as [Load, Load];
    row(`${name}: median at one connection, against the baseline`, "ms", alone.p50, theirsAlone.p50);
  }
}

/** Writes come faster than the model can embed them, so it stays busy throughout. */
async function measureUnderLoad(bus: Server): Promise<void> {
  let asked = 0;
  const recall = (): { path: string; body: string; expects: string } => ({
    path: "/v1/recall",
    body: JSON.stringify({ query: queryAt(asked++) }),
    expects: '"results"',
  });
  const memory: number[] = [];
  for (let round = 0; round < 18; round++) {
    const until = { seconds: 10 };
    await Promise.all([
      load(bus.url, 8, until, requests.remember()),
      load(bus.url, 22, until, requests.resolve(ids)),
      load(bus.url, 2, until, recall),
    ]);
    memory.push(memoryOf(bus.process));
  }
  row(
    "Memory with the model after 180 s of mixed load, against after 90 s",
    "MB",
    memory[17] ?? 0,
    memory[8],
  );
  for (const [name, next] of [
    ["resolve", requests.resolve(ids)],
    ["remember", requests.remember()],
    ["recall", recall],
  ] as const) {
    row(
      `${name}: p95 at one connection, with the embedder busy`,
      "ms",
      (await load(bus.url, 1, { seconds: 3 }, next)).p95,
    );
  }
}

async function bytesOf(store: string): Promise<number> {
  if (kind === "embedded")
    return (
      1024 *
      Number.parseInt(execFileSync("du", ["-sk", join(store, "postgres", "base")], { encoding: "utf8" }), 10)
    );
  return Number((await queryOnce(store, "select pg_database_size(current_database()) as bytes"))[0]?.bytes);
}

if (options["only-ingest"]) heading(`${contexts.toLocaleString("en")} contexts, ${kind} database`);
else
  await withFilled(kind, { contexts, vectors }, (store) =>
    withFilled(kind, { contexts: contexts / 10, vectors: false }, async (smallerStore) => {
      heading(
        `${contexts.toLocaleString("en")} contexts${vectors ? "" : " without vectors"}, ${kind} database, ${connections} connections`,
      );
      row("Disk for a context", "bytes", (await bytesOf(store)) / contexts);
      await withServer(store, paused, (bus) =>
        withServer(smallerStore, paused, (smaller) =>
          withBaseline(ids, (baseline) => measureRequests(bus, smaller, baseline)),
        ),
      );
    }),
  );
if (vectors) {
  await withFilled(kind, { contexts, vectors }, (store) =>
    withServer(store, [], async (bus) => {
      await measureIngest(bus, { texts: options.texts, mem0Python: options["mem0-python"] });
      await measureRecallWhileIngesting(bus, options.texts);
      if (!options["only-ingest"]) await measureUnderLoad(bus);
    }),
  );
}
