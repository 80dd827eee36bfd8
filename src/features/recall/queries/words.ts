import type { Queryable } from "../../../platform/database/database.js";
import { Parameters } from "../../../platform/database/parameters.js";
import { conditionOf, type Filter } from "./filter.js";

export const wordFollower = "words";

/** What BM25 needs of a query. */
export interface WordQuery {
  terms: { hash: number; weight: number }[];
  averageLength: number;
}

const saturation = 1.2;
const lengthEffect = 0.75;
/** Past this many times the average, more length costs nothing: a fact at the end of a long body still counts. */
const longest = 5;

/**
 * The BM25 score of `search_documents d`. It picks candidates, and ranking then looks at their passages.
 * Spelt out term by term, it takes half the time of a function that loops over them.
 */
function bm25Of({ terms, averageLength }: WordQuery, parameters: Parameters): string {
  if (terms.length === 0) return "0::float8";
  const length = `least(${longest}, d.length / ${parameters.add(averageLength || 1, "float8")})`;
  const damping = `${saturation}::float8 * (${1 - lengthEffect} + ${lengthEffect} * ${length})`;
  const shares = terms.map(({ hash, weight }) => {
    const term = parameters.add(hash, "bigint");
    const place = `width_bucket(${term}, d.terms)`;
    const share = `${parameters.add(weight, "float8")} / (1 + ${damping} / get_byte(d.counts, ${place} - 1))`;
    return `case when d.terms[${place}] = ${term} then ${share} else 0 end`;
  });
  return shares.join(" + ");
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
     order by score desc, last_said_at desc, context desc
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
    [
      ["search_documents", "search_terms", "search_totals", "search_words", "vector_indexes"].map(
        (name) => `ctxbus.${name}`,
      ),
    ],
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
