import type { Queryable } from "../../../platform/database/database.js";
import { bigintArray } from "../../../platform/database/parameters.js";
import { count, uncount } from "./counts.js";

/** Rises when a text is to be read in another way. sql/008_search.sql has an index of the rows below it. */
const version = 2;

export interface Occurrence {
  /** Of the term. */
  hash: number;
  count: number;
  /** A bit for each place in the document that holds the term. */
  places: number;
}

export interface Document {
  context: number;
  /** In the order of their hashes. */
  occurrences: Occurrence[];
  /** The terms that may be compounds. */
  longWords: string[];
  length: number;
  passages: number;
  facets: number[];
  owner: number;
  thread: number | undefined;
  asks: boolean;
  traits: number;
  saidAt: number;
  lastSaidAt: number;
  position: number;
}

/**
 * The caller holds the space's cursor, so that turns and counts are right. A document that is there already must
 * have been uncounted, and keeps its turn unless it has left that thread.
 */
export async function writeDocuments(tx: Queryable, space: string, documents: Document[]): Promise<void> {
  if (documents.length === 0) return;
  const column = <Value>(pick: (document: Document) => Value): Value[] => documents.map(pick);
  const numbers = (pick: (document: Document) => number): DataView => bigintArray(column(pick));
  const ends = (size: (document: Document) => number): DataView => {
    let end = 0;
    return numbers((document) => (end += size(document)));
  };
  const { terms, counts, places } = packed(documents);

  // The documents' arrays travel end to end, with the place at which each stops.
  await tx.query(
    `insert into ctxbus.search_documents as d (
       context, space, version, terms, counts, places, length, passages, facets, owner, thread, turn, asks, traits,
       said_at, last_said_at, recorded_at, position
     )
     select context, $1, ${version}, ($2::bigint[])[terms_before + 1 : terms_end],
            substring($3::bytea from terms_before + 1 for terms_end - terms_before),
            nullif(substring($4::bytea from places_before + 1 for places_end - places_before), ''),
            length, passages, ($5::bigint[])[facets_before + 1 : facets_end], owner, a.thread,
            case when a.thread is not null then row_number() over (partition by a.thread order by place) +
              coalesce((select max(turn) from ctxbus.search_documents where thread = a.thread), 0) end,
            asks, traits, to_timestamp(said / 1000), to_timestamp(last_said / 1000),
            (select recorded_at from ctxbus.contexts where key = a.context), position
     from (
       select *, lag(terms_end, 1, 0) over w as terms_before, lag(places_end, 1, 0) over w as places_before,
              lag(facets_end, 1, 0) over w as facets_before
       from unnest(
         $6::bigint[], $7::bigint[]::int[], $8::bigint[]::int[], $9::bigint[]::int[], $10::bigint[], $11::bigint[],
         $12::bigint[], $13::bigint[], $14::bigint[], $15::boolean[], $16::float8[], $17::float8[], $18::bigint[]
       ) with ordinality as a (
         context, terms_end, places_end, facets_end, length, passages, owner, position, thread, asks, said, last_said,
         traits, place
       )
       window w as (order by place)
     ) a
     order by place
     on conflict (context) do update
     set version = excluded.version, terms = excluded.terms, counts = excluded.counts, places = excluded.places,
         length = excluded.length, passages = excluded.passages, facets = excluded.facets, asks = excluded.asks,
         traits = excluded.traits, thread = excluded.thread, turn = case when d.thread = excluded.thread then d.turn end,
         said_at = excluded.said_at, last_said_at = excluded.last_said_at`,
    [
      space,
      bigintArray(terms),
      counts,
      places,
      bigintArray(documents.flatMap(({ facets }) => facets)),
      numbers(({ context }) => context),
      ends(({ occurrences }) => occurrences.length),
      ends(bytesOfPlaces),
      ends(({ facets }) => facets.length),
      numbers(({ length }) => length),
      numbers(({ passages }) => passages),
      numbers(({ owner }) => owner),
      numbers(({ position }) => position),
      column(({ thread }) => thread ?? null),
      column(({ asks }) => asks),
      column(({ saidAt }) => saidAt),
      column(({ lastSaidAt }) => lastSaidAt),
      numbers(({ traits }) => traits),
    ],
  );
  await count(tx, space, documents, terms);
}

function bytesOfPlaces({ passages, occurrences }: Document): number {
  return passages > 1 ? 4 * occurrences.length : 0;
}

/** The columns `terms`, `counts` and `places` of all the documents, end to end. */
function packed(documents: Document[]): { terms: Float64Array; counts: Uint8ClampedArray; places: Buffer } {
  const size = documents.reduce((sum, { occurrences }) => sum + occurrences.length, 0);
  const [terms, counts] = [new Float64Array(size), new Uint8ClampedArray(size)];
  const places = Buffer.alloc(documents.reduce((sum, document) => sum + bytesOfPlaces(document), 0));
  let [index, offset] = [0, 0];
  for (const { occurrences, passages } of documents) {
    for (const occurrence of occurrences) {
      terms[index] = occurrence.hash;
      counts[index++] = occurrence.count;
      if (passages > 1) offset = places.writeInt32BE(occurrence.places, offset);
    }
  }
  return { terms, counts, places };
}

/** The caller holds the space's cursor. */
export async function deleteDocuments(tx: Queryable, space: string, keys: number[]): Promise<void> {
  await uncount(tx, space, keys);
  await tx.query("delete from ctxbus.search_documents where context = any($1)", [keys]);
}

/** Some documents of one space that an earlier release wrote. The list ends early once their records have `mostBytes`. */
export async function outdatedDocuments(
  db: Queryable,
  limit: number,
  mostBytes: number,
): Promise<{ space: string; keys: number[] } | undefined> {
  const rows = await db.query<{ space: string; context: number }>(
    `select space, context
     from (
       select space, context, sum(size) over (order by space, context) - size as before
       from (select space, context from ctxbus.search_documents where version < ${version} order by space, context limit $1) d,
       lateral (select size from ctxbus.contexts where key = d.context limit 1) c
     ) outdated
     where before < $2`,
    [limit, mostBytes],
  );
  const space = rows[0]?.space;
  if (space === undefined) return undefined;
  return { space, keys: rows.filter((row) => row.space === space).map(({ context }) => context) };
}

/** Moves what waits in the indexes' pending lists to its place. */
export async function mergePendingTerms(db: Queryable): Promise<void> {
  await db.query(
    "select gin_clean_pending_list('ctxbus.search_by_term'), gin_clean_pending_list('ctxbus.search_by_facet')",
  );
}

export async function noteRepeats(
  tx: Queryable,
  repeats: { context: number; thread: number | undefined; saidAt: number; position: number }[],
): Promise<void> {
  if (repeats.length === 0) return;
  await tx.query(
    `update ctxbus.search_documents d
     set facets = array(select distinct facet from unnest(d.facets || r.threads) as facet where facet is not null),
         last_said_at = greatest(d.last_said_at, to_timestamp(r.said / 1000)), position = r.position
     from (
       select context, array_agg(thread) as threads, max("saidAt") as said, max(position) as position
       from json_to_recordset($1) as (context bigint, thread bigint, "saidAt" float8, position bigint)
       group by context
     ) r
     where d.context = r.context and d.context = any($2)`,
    [JSON.stringify(repeats), repeats.map(({ context }) => context)],
  );
}

/** Notes since when these contexts are superseded or retracted. */
export async function noteStatuses(tx: Queryable, keys: number[]): Promise<void> {
  if (keys.length === 0) return;
  const since = (kind: string): string =>
    `(select min(recorded_at) from ctxbus.events where context = d.context and kind = '${kind}')`;
  await tx.query(
    `update ctxbus.search_documents d
     set superseded_at = ${since("superseded")}, retracted_at = ${since("retracted")}
     where context = any($1)`,
    [keys],
  );
}

export async function removeFacets(tx: Queryable, keys: number[], facets: number[]): Promise<void> {
  await tx.query(
    `update ctxbus.search_documents
     set facets = array(select unnest(facets) except select unnest($2::bigint[]))
     where context = any($1)`,
    [keys, facets],
  );
}
