import { parseArgs } from "node:util";
import pg from "pg";
import { commonQueryAt, messageAt, queryAt } from "../support/corpus.js";
import { withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { heading, median, quantile, row, timesOf } from "../support/measure.js";
import { drained, entry, type Server } from "../support/server.js";
import { filled, serving } from "./fill.js";
import { measureGrowth } from "./growth.js";
import { addBareIndex, agreement, bareSearch, everyone, measureOnRealText, model } from "./nearest.js";

const { values: options } = parseArgs({
  options: {
    /** The `main.js` of another build, which is given the same contexts without their users. */
    against: { type: "string" },
    "mixed-vectors": { type: "boolean" },
    /** A folder of retrieval sets. */
    texts: { type: "string" },
    contexts: { type: "string", default: "100000" },
    queries: { type: "string", default: "200" },
  },
});
const [contexts, users, queries] = [Number(options.contexts), 1000, Number(options.queries)];

function rows(name: string, times: number[], against: number[]): void {
  row(`p95 for ${name}`, "ms", quantile(times, 0.95), quantile(against, 0.95));
  row("The median", "ms", median(times), median(against));
}

async function measure(bus: Server, database: pg.Client, other?: Server): Promise<void> {
  await Promise.all([drained(bus), other && drained(other)]);
  const rival = other ? "the other build" : "embedding and one bare HNSW query";
  const rivalSearch = (query: string, from?: string): Promise<unknown> =>
    other?.client.recall({ query, from }) ?? bareSearch(database, query);
  heading(`Recall at ${contexts.toLocaleString("en")} synthetic contexts, against ${rival}`);
  // A server that has run for a while has had its code compiled, and the database its pages read.
  await timesOf(2 * queries, {
    own: (round) => bus.client.recall({ query: queryAt(10 * queries + round), ...everyone }),
    rival: (round) => rivalSearch(queryAt(10 * queries + round)),
  });
  const kinds = [
    ["ordinary queries", queryAt, undefined],
    ["very common words", commonQueryAt, undefined],
    ["a 1% filter", queryAt, "agent-7"],
  ] as const;
  for (const [name, queryFor, from] of kinds) {
    const times = await timesOf(queries, {
      own: (round) => bus.client.recall({ query: queryFor(round), from, ...everyone }),
      rival: (round) => rivalSearch(queryFor(round), from),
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

/** The growth benchmark writes, so it gets a copy of a kept database. */
function servingCopy(url: string, work: (bus: Server) => Promise<void>): Promise<void> {
  const template = new URL(url).pathname.slice(1);
  return withScratchDatabase(serverUrl(), (copy) => serving(entry, copy, [], work), template);
}

const mixedFrom = options["mixed-vectors"] ? model : undefined;
const { against } = options;
const otherUrl = against && (await filled({ name: "other", program: against, contexts, mixedFrom }));
const url = await filled({ name: "own", program: entry, contexts, users, mixedFrom });
const tenthUrl = await filled({ name: "own", program: entry, contexts: contexts / 10, users, mixedFrom });
const database = new pg.Client(url);
await database.connect();
await addBareIndex(database);
await serving(entry, url, [], async (bus) => {
  if (against && otherUrl) await serving(against, otherUrl, [], (other) => measure(bus, database, other));
  else await measure(bus, database);
}).finally(() => database.end());
const { texts } = options;
if (texts)
  await withScratchDatabase(serverUrl(), (scratch) => measureOnRealText(texts, scratch, queries / 2));
await servingCopy(url, (larger) =>
  servingCopy(tenthUrl, (smaller) => measureGrowth(larger, smaller, queries / 2)),
);
await model.close();
