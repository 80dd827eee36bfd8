import { parseArgs } from "node:util";
import pg from "pg";
import { openLocalModel } from "../../src/features/recall/models/local.js";
import { layoutOf } from "../../src/features/recall/queries/vector-layout.js";
import { literalOf } from "../../src/features/recall/queries/vectors.js";
import { Signal } from "../../src/features/recall/ranking/signals.js";
import { readSets } from "../recall/sets.js";
import { commonQueryAt, messageAt, modelName, queryAt } from "../support/corpus.js";
import { withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { heading, median, quantile, row, timesOf } from "../support/measure.js";
import { drained, entry, type Server } from "../support/server.js";
import { filled, serving } from "./fill.js";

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
const everyone = { user: "*" };
const model = await openLocalModel({ name: modelName }, new AbortController().signal);

const layout = layoutOf({ kind: "server", vectorSchema: "public" }, { dimensions: 384, sketched: true });

async function vectorOf(query: string): Promise<string> {
  const [vector = new Float32Array()] = await model.run([query], true);
  const length = Math.hypot(...vector);
  return literalOf(vector.map((value) => value / length));
}

/** One walk of the product's index, at pgvector's usual breadth of 40. */
async function bareSearch(database: pg.Client, query: string): Promise<unknown> {
  return database.query(
    `select id from ctxbus.vectors_1 join ctxbus.contexts on key = context
     order by ${layout.indexOrder("$1::halfvec")} limit 10`,
    [await vectorOf(query)],
  );
}

async function nearestExactly(database: pg.Client, query: string, from?: string): Promise<string[]> {
  const { rows } = await database.query(
    `select id from ctxbus.vectors_1 join ctxbus.contexts on key = context
     where $2::text is null or sender = $2 group by id order by min(embedding <#> $1) limit 10`,
    [await vectorOf(query), from],
  );
  return rows.map(({ id }) => id);
}

/** The share of an exact scan's first ten that the product's search by meaning returns. */
async function agreement(
  { client }: Server,
  database: pg.Client,
  asked: string[],
  from?: string,
): Promise<number> {
  const without = Signal.options.filter((signal) => signal !== "meaning");
  let [shared, wanted] = [0, 0];
  for (const query of asked) {
    const { results } = await client.recall({ query, from, without, ...everyone });
    // The product returns fewer than ten where the rest are too unlike the query.
    const exact = (await nearestExactly(database, query, from)).slice(0, results.length);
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

/** Synthetic texts are all about as far from a query, which is the hardest case for an index. Real ones are not. */
async function measureOnRealText(folder: string, url: string): Promise<void> {
  const sets = await readSets(folder);
  const contexts = sets.flatMap(({ parts }) =>
    parts.flatMap(({ envelopes }) => envelopes.map(({ context, body }) => ({ context, body }))),
  );
  const asked = sets.flatMap(({ questions }) => questions.slice(0, queries / 2).map(({ query }) => query));
  const database = new pg.Client(url);
  await database.connect();
  await serving(entry, url, [], async (bus) => {
    for (const context of contexts) await bus.client.remember({ ...context, verbatim: true });
    await drained(bus);
    row(`Agreement among ${contexts.length} real messages`, "", await agreement(bus, database, asked));
  }).finally(() => database.end());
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
const { texts } = options;
if (texts) await withScratchDatabase(serverUrl(), (scratch) => measureOnRealText(texts, scratch));
await model.close();
