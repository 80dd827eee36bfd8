import { parseArgs } from "node:util";
import pg from "pg";
import { toSql } from "pgvector";
import { openLocalModel } from "../../src/features/recall/models/local.js";
import { Signal } from "../../src/features/recall/ranking/signals.js";
import { commonQueryAt, messageAt, modelName, queryAt } from "../support/corpus.js";
import { heading, median, quantile, row, timesOf } from "../support/measure.js";
import { drained, entry, type Server } from "../support/server.js";
import { filled, serving } from "./fill.js";

const { values: options } = parseArgs({
  options: {
    /** The `main.js` of another build, which is given the same contexts without their users. */
    against: { type: "string" },
    "mixed-vectors": { type: "boolean" },
    queries: { type: "string", default: "200" },
  },
});
const [contexts, users, queries] = [100_000, 1000, Number(options.queries)];
const everyone = { user: "*" };
const model = await openLocalModel({ name: modelName }, new AbortController().signal);

async function nearest(database: pg.Client, query: string, order: string, from?: string): Promise<string[]> {
  const [vector = []] = await model.run([query], true);
  const { rows } = await database.query(
    `select id from ctxbus.vectors_1 join ctxbus.contexts on key = context
     where $2::text is null or sender = $2 order by ${order} limit 10`,
    [toSql([...vector]), from],
  );
  return rows.map(({ id }) => id);
}

/** The share of an exact scan's first ten that the product's search by meaning returns. */
async function agreement({ client }: Server, database: pg.Client, from?: string): Promise<number> {
  const without = Signal.options.filter((signal) => signal !== "meaning");
  let [shared, wanted] = [0, 0];
  for (let index = 0; index < queries / 4; index++) {
    const query = queryAt(index);
    const { results } = await client.recall({ query, from, without, ...everyone });
    // Adding 0 keeps the index out of it. The product returns fewer than ten where the rest are too unlike the query.
    const exact = (await nearest(database, query, "(embedding <#> $1) + 0", from)).slice(0, results.length);
    shared += exact.filter((id) => results.some((result) => result.id === id)).length;
    wanted += exact.length;
  }
  return shared / wanted;
}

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
        other?.client.recall({ query: queryFor(round), from }) ??
        nearest(database, queryFor(round), "embedding <#> $1"),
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
  row("Agreement with an exact scan", "", await agreement(bus, database));
  row("The same, under a 1% filter", "", await agreement(bus, database, "agent-7"));
}

const mixedFrom = options["mixed-vectors"] ? model : undefined;
const { against } = options;
const otherUrl = against && (await filled({ name: "other", program: against, contexts, mixedFrom }));
const url = await filled({ name: "own", program: entry, contexts, users, mixedFrom });
const database = new pg.Client(url);
await database.connect();
await serving(entry, url, [], (bus) =>
  against && otherUrl
    ? serving(against, otherUrl, [], (other) => measure(bus, database, other))
    : measure(bus, database),
).finally(() => database.end());
await model.close();
