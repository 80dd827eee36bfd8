import { parseArgs } from "node:util";
import pg from "pg";
import { commonQueryAt, messageAt, queryAt } from "../support/corpus.js";
import { withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { heading, median, quantile, row, timesOf } from "../support/measure.js";
import { drained, entry, type Server } from "../support/server.js";
import { filled, serving } from "./fill.js";
import { agreement, bareSearch, everyone, measureOnRealText, model } from "./nearest.js";

const { values: options } = parseArgs({
  options: {
    /** The `main.js` of another build, which is given the same contexts without their users. */
    against: { type: "string" },
    "mixed-vectors": { type: "boolean" },
    /** A folder of retrieval sets. */
    texts: { type: "string" },
    queries: { type: "string", default: "200" },
  },
});
const [contexts, users, queries] = [100_000, 1000, Number(options.queries)];

function rows(name: string, times: number[], against: number[]): void {
  row(`p95 for ${name}`, "ms", quantile(times, 0.95), quantile(against, 0.95));
  row("The median", "ms", median(times), median(against));
}

async function measure(bus: Server, database: pg.Client, other?: Server): Promise<void> {
  await Promise.all([drained(bus), other && drained(other)]);
  const rival = other ? "the other build" : "embedding and one bare HNSW query";
  heading(`Recall at 100,000 synthetic contexts, against ${rival}`);
  const kinds = [
    ["ordinary queries", queryAt, undefined],
    ["very common words", commonQueryAt, undefined],
    ["a 1% filter", queryAt, "agent-7"],
  ] as const;
  for (const [name, queryFor, from] of kinds) {
    const times = await timesOf(queries, {
      own: (round) => bus.client.recall({ query: queryFor(round), from, ...everyone }),
      rival: (round) =>
        other?.client.recall({ query: queryFor(round), from }) ?? bareSearch(database, queryFor(round)),
    });
    rows(name, times.own, times.rival);
  }

  // Each user asks about a thread of their own: on another matter, few of their contexts would match at all.
  const ownQueryAt = (round: number): string =>
    messageAt((round % users) * 20)
      .body.split(" ")
      .slice(0, 8)
      .join(" ");
  const counts: number[] = [];
  const times = await timesOf(queries, {
    async one(round) {
      const { results } = await bus.client.recall({
        query: ownQueryAt(round),
        user: `user-${round % users}`,
      });
      counts.push(results.length);
    },
    all: (round) => bus.client.recall({ query: ownQueryAt(round), ...everyone }),
  });
  rows("one user of 1,000, against all of them", times.one, times.all);
  row(
    "Results of ten that one user gets, on average",
    "",
    counts.reduce((sum, count) => sum + count) / counts.length,
  );
  const asked = Array.from({ length: queries / 2 }, (_, index) => queryAt(index));
  row("Agreement with an exact scan", "", await agreement(bus, database, asked));
  row("The same, under a 1% filter", "", await agreement(bus, database, asked, "agent-7"));
}

async function measureGrowth(bus: Server, smaller: Server): Promise<void> {
  await drained(smaller);
  let asked = 10 * queries;
  const ask = ({ client }: Server): Promise<unknown> =>
    client.recall({ query: queryAt(asked++), ...everyone });
  // The other server is warm already.
  await timesOf(2 * queries, { warming: () => ask(smaller) });
  const times = await timesOf(queries, { all: () => ask(bus), tenth: () => ask(smaller) });
  rows("ordinary queries, against among a tenth of the contexts", times.all, times.tenth);
}

const mixedFrom = options["mixed-vectors"] ? model : undefined;
const { against } = options;
const otherUrl = against && (await filled({ name: "other", program: against, contexts, mixedFrom }));
const url = await filled({ name: "own", program: entry, contexts, users, mixedFrom });
const tenthUrl = await filled({ name: "tenth", program: entry, contexts: contexts / 10, users, mixedFrom });
const database = new pg.Client(url);
await database.connect();
await serving(entry, url, [], async (bus) => {
  if (against && otherUrl) await serving(against, otherUrl, [], (other) => measure(bus, database, other));
  else await measure(bus, database);
  await serving(entry, tenthUrl, [], (smaller) => measureGrowth(bus, smaller));
}).finally(() => database.end());
const { texts } = options;
if (texts)
  await withScratchDatabase(serverUrl(), (scratch) => measureOnRealText(texts, scratch, queries / 2));
await model.close();
