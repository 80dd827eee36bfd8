import { prepared, type Queryable } from "../../../platform/database/database.js";
import { Parameters } from "../../../platform/database/parameters.js";
import { conditionOf, type Filter } from "./filter.js";

export { newestDocuments } from "./listing.js";

export const wordFollower = "words";

export interface Statistics {
  documents: number;
  averageLength: number;
  /** In how many documents each of the terms stands. */
  frequencies: number[];
}

/** What BM25 needs of a query. */
export interface WordQuery {
  terms: { hash: number; weight: number }[];
  averageLength: number;
}

const saturation = 1.2;
const lengthEffect = 0.4;
/** Past this many times the average, more length costs nothing: a fact at the end of a long body still counts. */
const longest = 5;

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

/** Counted afresh, so that what was said later cannot move a ranking. */
export async function statisticsAsOf(
  db: Queryable,
  space: string,
  terms: number[],
  asOf: number,
): Promise<Statistics> {
  const [row] = await db.query<Statistics>(
    `select count(*) as documents, coalesce(avg(length), 0)::float8 as "averageLength",
            array(
              select (select count(*)::int from ctxbus.search_documents
                      where terms @> array[wanted] and space = $1 and recorded_at <= $3)
              from unnest($2::bigint[]) as wanted
            ) as frequencies
     from ctxbus.search_documents
     where space = $1 and recorded_at <= $3`,
    [space, terms, new Date(asOf)],
  );
  return row as Statistics;
}

/** The BM25 score of `search_documents d`. */
export function bm25Of({ terms, averageLength }: WordQuery, parameters: Parameters): string {
  if (terms.length === 0) return "0::float8";
  const numbers = (pick: (term: WordQuery["terms"][number]) => number): number[] => terms.map(pick);
  return `ctxbus.bm25(
    d.terms, d.counts,
    ${parameters.add(
      numbers(({ hash }) => hash),
      "bigint[]",
    )},
    ${parameters.add(
      numbers(({ weight }) => weight * (saturation + 1)),
      "float8[]",
    )},
    ${saturation}::float8 * (${1 - lengthEffect} + ${lengthEffect} * least(${longest}, d.length / ${parameters.add(averageLength || 1, "float8")}))
  )`;
}

export interface Reach {
  /** Whether a document needs `any` of the terms, or `all`. */
  match: "any" | "all";
  terms: number[];
  /** Only the newest so many are scored. */
  most?: number;
}

/** The keys of the best documents within reach, best first. */
export async function bestByWords(
  db: Queryable,
  filter: Filter,
  query: WordQuery,
  { match, terms, most }: Reach,
  limit: number,
): Promise<{ key: number; score: number }[]> {
  const parameters = new Parameters();
  return db.query(
    `select context as key, ${bm25Of(query, parameters)} as score
     from (
       select * from ctxbus.search_documents d
       where terms ${match === "any" ? "&&" : "@>"} ${parameters.add(terms, "bigint[]")}
         and ${conditionOf(filter, parameters)}
       ${most ? `order by context desc limit ${most}` : ""}
     ) d
     order by score desc, context desc
     limit ${limit}`,
    parameters.values,
  );
}

/** Those of the keys whose documents pass the filter. */
export async function passing(db: Queryable, filter: Filter, keys: number[]): Promise<Set<number>> {
  const parameters = new Parameters();
  const rows = await db.query<{ context: number }>(
    `select context from ctxbus.search_documents d
     where context = any(${parameters.add(keys, "bigint[]")}) and ${conditionOf(filter, parameters)}`,
    parameters.values,
  );
  return new Set(rows.map(({ context }) => context));
}

/** Counts no further than `most`. */
export async function countPassing(db: Queryable, filter: Filter, most: number): Promise<number> {
  const parameters = new Parameters();
  const [row] = await db.query<{ count: number }>(
    `select count(*) from (select from ctxbus.search_documents d where ${conditionOf(filter, parameters)} limit ${most}) d`,
    parameters.values,
  );
  return row?.count ?? 0;
}

export async function missingWordTables(db: Queryable): Promise<string[]> {
  const rows = await db.query<{ name: string }>(
    "select name from unnest($1::text[]) as name where to_regclass(name) is null",
    [["search_documents", "search_terms", "search_totals", "vector_indexes"].map((name) => `ctxbus.${name}`)],
  );
  return rows.map(({ name }) => name);
}

/** A backup may leave out the rows of the index, which can be built again. */
export async function restartEmptyIndexes(db: Queryable): Promise<void> {
  await db.query(
    `with restarted as (
       delete from ctxbus.cursors c
       where follower = $1 and not exists (select from ctxbus.search_documents where space = c.space)
         and coalesce((select documents > 0 from ctxbus.search_totals where space = c.space), true)
       returning space
     ),
     uncounted as (delete from ctxbus.search_totals where space in (select space from restarted))
     delete from ctxbus.search_terms where space in (select space from restarted)`,
    [wordFollower],
  );
}
