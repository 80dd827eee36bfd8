import pg from "pg";
import { toSql } from "pgvector";
import { openLocalModel } from "../../src/features/recall/models/local.js";
import { Signal } from "../../src/features/recall/rank.js";
import { commonQueryAt, modelName, queryAt } from "../support/corpus.js";
import { withFilled } from "../support/filled.js";
import { heading, quantile, row, timesOf } from "../support/measure.js";
import { drained, type Server, withServer } from "../support/server.js";

const queries = 200;
const model = await openLocalModel({ name: modelName }, new AbortController().signal);

async function vectorOf(query: string): Promise<string> {
  const [vector = []] = await model.run([query], true);
  return toSql([...vector]) as string;
}

/** The share of an exact scan's first ten that the product's search by meaning returns. */
async function agreement({ client }: Server, database: pg.Client, from: string | undefined): Promise<number> {
  const without = Signal.options.filter((signal) => signal !== "meaning");
  let [shared, wanted] = [0, 0];
  for (let index = 0; index < 100; index++) {
    const query = queryAt(index);
    const { results } = await client.recall({ query, from, without });
    // Adding 0 keeps the index out of it.
    const exact = await database.query(
      `select id from ctxbus.vectors_1 join ctxbus.contexts on key = context
       where $2::text is null or sender = $2 order by (embedding <#> $1) + 0 limit $3`,
      // The product returns fewer than ten where the rest are too unlike the query.
      [await vectorOf(query), from, results.length],
    );
    shared += exact.rows.filter(({ id }) => results.some((result) => result.id === id)).length;
    wanted += exact.rows.length;
  }
  return shared / wanted;
}

async function measure(large: Server, small: Server, database: pg.Client): Promise<void> {
  await Promise.all([drained(large), drained(small)]);
  heading("Recall at 100,000 synthetic contexts with real vectors");
  row("Agreement with an exact scan", "", await agreement(large, database, undefined));
  row("The same, under a 1% filter", "", await agreement(large, database, "agent-7"));

  const kinds = [
    ["ordinary queries", queryAt, undefined],
    ["very common words", commonQueryAt, undefined],
    ["a 1% filter", queryAt, "agent-7"],
  ] as const;
  for (const [name, queryFor, from] of kinds) {
    const times = await timesOf(queries, {
      large: (round) => large.client.recall({ query: queryFor(round), from }),
      small: (round) => small.client.recall({ query: queryFor(round), from }),
      bare: async (round) =>
        database.query("select context from ctxbus.vectors_1 order by embedding <#> $1 limit 10", [
          await vectorOf(queryFor(round)),
        ]),
    });
    const p95 = quantile(times.large, 0.95);
    row(`p95 for ${name}, against embedding and one bare HNSW query`, "ms", p95, quantile(times.bare, 0.95));
    row("The same, against 10,000 contexts", "ms", p95, quantile(times.small, 0.95));
  }
}

await withFilled("server", { contexts: 100_000, vectors: true }, (largeStore) =>
  withFilled("server", { contexts: 10_000, vectors: true }, async (smallStore) => {
    const database = new pg.Client(largeStore);
    await database.connect();
    await withServer(largeStore, [], (large) =>
      withServer(smallStore, [], (small) => measure(large, small, database)),
    ).finally(() => database.end());
  }),
);
await model.close();
