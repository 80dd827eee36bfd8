import { prepared, type Queryable } from "../../../platform/database/database.js";
import { bigintArray } from "../../../platform/database/parameters.js";
import { wordFollower } from "./words.js";

export interface Statistics {
  documents: number;
  averageLength: number;
  /** In how many documents each of the terms stands. */
  frequencies: number[];
}

const currentStatistics = prepared(
  "search_statistics",
  `select ctxbus.advance_log($1) as size,
          coalesce((select position from ctxbus.cursors where space = $1 and follower = '${wordFollower}'), 0) as indexed,
          coalesce(t.documents, 0) as documents, coalesce(t.length::float8 / nullif(t.documents, 0), 0) as "averageLength",
          array(
            select coalesce((select documents from ctxbus.search_terms where term = wanted and space = $1), 0)
            from unnest($2::bigint[]) as wanted
          ) as frequencies
   from (select) as one left join ctxbus.search_totals t on t.space = $1`,
);

/** Also the size of the log, and how much of that is indexed. */
export async function statisticsOf(
  db: Queryable,
  space: string,
  terms: number[],
): Promise<Statistics & { size: number; indexed: number }> {
  const [row] = await db.query<Statistics & { size: number; indexed: number }>(currentStatistics, [
    space,
    terms,
  ]);
  return row as NonNullable<typeof row>;
}

export const mostCountedAsOf = 2000;

/** Counted afresh, so that what was said later cannot move a ranking. The latest documents of then stand for all. */
export async function statisticsAsOf(
  db: Queryable,
  space: string,
  terms: number[],
  asOf: number,
): Promise<Statistics> {
  const [row] = await db.query<Statistics>(
    `with known as materialized (
       select terms, length from ctxbus.search_documents
       where space = $1 and said_at <= $3 and recorded_at <= $3
       order by said_at desc, context desc
       limit ${mostCountedAsOf}
     )
     select count(*) as documents, coalesce(avg(length), 0)::float8 as "averageLength",
            array(
              select (select count(*)::int from known where terms[width_bucket(wanted, terms)] = wanted)
              from unnest($2::bigint[]) as wanted
            ) as frequencies
     from known`,
    [space, terms, new Date(asOf)],
  );
  return row as Statistics;
}

export interface KnownTerm {
  hash: number;
  frequency: number;
  /** Only of a long word that was found by a part. */
  word: string | null;
}

const mostCompounds = 24;

const relatives = prepared(
  "search_relatives",
  `select term as hash, word, t.documents as frequency
   from (
     select unnest($2::bigint[]) as term, null as word
     union all
     select w.term, w.word
     from unnest($3::text[]) as part, lateral (
       select term, word
       from (
         select term, word from ctxbus.search_words
         where ctxbus.fragments_of(space, word) @> ctxbus.fragments_of($1, part) offset 0
       ) w
       where length(word) >= length(part) + 4
       order by length(word), word
       limit ${mostCompounds}
     ) w
   ) wanted,
   lateral (select documents from ctxbus.search_terms where term = wanted.term and space = $1 limit 1) t`,
);

/** Those of the terms that a space has, and its long words that hold one of the parts. */
export function knownTerms(
  db: Queryable,
  space: string,
  terms: number[],
  parts: string[],
): Promise<KnownTerm[]> {
  return db.query(relatives, [space, bigintArray(terms), parts]);
}
