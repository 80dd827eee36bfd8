import pg from "pg";
import { toSql } from "pgvector";
import { openLocalModel } from "../../../src/features/recall/models/local.js";
import { modelName } from "../../support/corpus.js";
import { type System, textOf } from "../system.js";

/** One vector for each text, and an exact scan by cosine. */
export async function startVectors(databaseUrl: string): Promise<System> {
  const model = await openLocalModel({ name: modelName }, new AbortController().signal);
  const client = new pg.Client(databaseUrl);
  await client.connect();
  await client.query(
    "create extension if not exists vector; create table vectors (space text, position int, embedding vector)",
  );

  async function embed(texts: string[]): Promise<unknown[]> {
    return (await model.run(texts, false)).map((vector) => toSql([...vector]));
  }
  async function search(space: string, query: string, limit: number): Promise<number[]> {
    const [vector] = await embed([query]);
    const { rows } = await client.query(
      "select position from vectors where space = $1 order by embedding <=> $2 limit $3",
      [space, vector, limit],
    );
    return rows.map(({ position }) => position);
  }
  return {
    description: `${modelName}, exact scan`,
    variants: [{ name: "vectors", search }],
    async load(space, envelopes) {
      const sql =
        "insert into vectors select $1, place - 1, text::vector from unnest($2::text[]) with ordinality as v (text, place)";
      await client.query(sql, [space, await embed(envelopes.map(textOf))]);
    },
    async close() {
      await Promise.all([model.close(), client.end()]);
    },
  };
}
