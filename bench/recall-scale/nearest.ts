// Searches by meaning that go past the product, straight to its table of vectors.
import pg from "pg";
import { openLocalModel } from "../../src/features/recall/models/local.js";
import type { Model } from "../../src/features/recall/models/model.js";
import { layoutOf, mostScanned } from "../../src/features/recall/queries/vector-layout.js";
import { literalOf } from "../../src/features/recall/queries/vectors.js";
import { Signal } from "../../src/features/recall/ranking/signals.js";
import { readSets } from "../recall/sets.js";
import { modelName } from "../support/corpus.js";
import { row } from "../support/measure.js";
import { drained, entry, type Server } from "../support/server.js";
import { serving } from "./fill.js";

export const everyone = { user: "*" };
export const model: Model = await openLocalModel({ name: modelName }, new AbortController().signal);
const layout = layoutOf({ kind: "server", vectorSchema: "public" }, { dimensions: 384, sketched: true });

async function vectorOf(query: string): Promise<string> {
  const [vector = new Float32Array()] = await model.run([query], true);
  const length = Math.hypot(...vector);
  return literalOf(vector.map((value) => value / length));
}

/** The product scans its first vectors, so the baseline gets a copy in which all are in such a graph as the later ones. */
export async function addBareIndex(database: pg.Client): Promise<void> {
  if ((await database.query("select from pg_tables where tablename = 'bare_vectors'")).rowCount) return;
  await database.query(
    `create table bare_vectors (context bigint, ${layout.columns});
     select setval('bare_vectors_place_seq', ${mostScanned});
     insert into bare_vectors (context, embedding) select context, embedding from ctxbus.vectors_1;
     create index on bare_vectors ${layout.indexes.find((index) => index.includes("hnsw"))};
     analyze bare_vectors`,
  );
}

/** One walk of that graph, at pgvector's usual breadth of 40. */
export async function bareSearch(database: pg.Client, query: string): Promise<unknown> {
  return database.query(
    `select id from bare_vectors join ctxbus.contexts on key = context
     where ${layout.inGraph} order by ${layout.indexOrder("$1::halfvec")} limit 10`,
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
export async function agreement(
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

/** Synthetic texts are all about as far from a query, which is the hardest case for an index. Real ones are not. */
export async function measureOnRealText(folder: string, url: string, queries: number): Promise<void> {
  const sets = await readSets(folder);
  const contexts = sets.flatMap(({ parts }) =>
    parts.flatMap(({ envelopes }) => envelopes.map(({ context, body }) => ({ context, body }))),
  );
  const asked = sets.flatMap(({ questions }) => questions.slice(0, queries).map(({ query }) => query));
  const database = new pg.Client(url);
  await database.connect();
  await serving(entry, url, [], async (bus) => {
    for (const context of contexts) await bus.client.remember({ ...context, verbatim: true });
    await drained(bus);
    row(`Agreement among ${contexts.length} real messages`, "", await agreement(bus, database, asked));
  }).finally(() => database.end());
}
