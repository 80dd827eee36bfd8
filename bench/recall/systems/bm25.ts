import pg from "pg";
import { type System, textOf } from "../system.js";

const SCHEMA = `
  create table terms (space text, term text, position int, frequency int, primary key (space, term, position));
  create table lengths (space text, position int, relative_length float8, primary key (space, position))`;

const LOAD = `
  with added as (
    insert into terms
    select $1, lexeme, number - 1, cardinality(positions)
    from unnest($2::text[]) with ordinality as document (text, number),
         unnest(to_tsvector('english', text))
    returning position, frequency
  )
  insert into lengths
  select $1, position, sum(frequency) / avg(sum(frequency)) over ()
  from added
  group by position`;

const K1 = 1.2;
const B = 0.75;

const SEARCH = `
  with matches as (
    select position, frequency, count(*) over (partition by term) as documents_with_term
    from terms
    where space = $1 and term = any (tsvector_to_array(to_tsvector('english', $2)))
  ),
  corpus as (select count(*) as documents from lengths where space = $1)
  select position
  from matches join lengths using (position), corpus
  where space = $1
  group by position
  order by sum(
    ln(1 + (documents - documents_with_term + 0.5) / (documents_with_term + 0.5))
    * frequency * (${K1} + 1) / (frequency + ${K1} * (1 - ${B} + ${B} * relative_length))
  ) desc, position
  limit $3`;

/** Textbook BM25 over Postgres's English stems. It shares no code with the product. */
export async function startBm25(databaseUrl: string): Promise<System> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  await client.query(SCHEMA);

  async function search(space: string, query: string, limit: number): Promise<number[]> {
    const { rows } = await client.query<{ position: number }>(SEARCH, [space, query, limit]);
    return rows.map(({ position }) => position);
  }

  return {
    description: `k1 ${K1}, b ${B}, Postgres's English stems`,
    variants: [{ name: "bm25", search }],
    async load(space, envelopes) {
      await client.query(LOAD, [space, envelopes.map(textOf)]);
      await client.query("analyze");
    },
    close: () => client.end(),
  };
}
