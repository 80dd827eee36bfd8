import type { Queryable } from "../../../platform/database/database.js";
import { bigintArray } from "../../../platform/database/parameters.js";
import { termHash } from "../facets.js";

/** Adds documents, and all their terms end to end, to their space's counts. */
export async function count(
  tx: Queryable,
  space: string,
  documents: { length: number; longWords: string[] }[],
  terms: Float64Array,
): Promise<void> {
  const words = [...new Set(documents.flatMap(({ longWords }) => longWords))];
  const distinct: number[] = [];
  const frequencies: number[] = [];
  for (const term of terms.toSorted()) {
    if (term === distinct.at(-1)) (frequencies[frequencies.length - 1] as number)++;
    else frequencies[distinct.push(term) - 1] = 1;
  }
  await tx.query(
    `with counted as (
       insert into ctxbus.search_terms as t (space, term, documents)
       select $1, * from unnest($2::bigint[], $3::bigint[])
       on conflict (term, space) do update set documents = t.documents + excluded.documents
     ),
     spelled as (
       insert into ctxbus.search_words select $1, * from unnest($6::bigint[], $7::text[]) on conflict do nothing
     )
     insert into ctxbus.search_totals as t values ($1, $4, $5)
     on conflict (space) do update set documents = t.documents + excluded.documents, length = t.length + excluded.length`,
    [
      space,
      bigintArray(distinct),
      bigintArray(frequencies),
      documents.length,
      documents.reduce((sum, { length }) => sum + length, 0),
      bigintArray(words.map((word) => termHash(space, word))),
      words,
    ],
  );
}

/** Takes documents out of their space's counts. A term that no other document has is forgotten. */
export async function uncount(tx: Queryable, space: string, keys: number[]): Promise<void> {
  await tx.query(
    `with gone as (select terms, length from ctxbus.search_documents where context = any($2)),
     lost as (select term, count(*) as documents from gone, unnest(terms) as term group by term),
     forgotten as (
       delete from ctxbus.search_terms t using lost
       where t.space = $1 and t.term = lost.term and t.documents <= lost.documents
       returning t.term
     ),
     unspelled as (delete from ctxbus.search_words where space = $1 and term in (select term from forgotten)),
     lessened as (
       update ctxbus.search_terms t set documents = t.documents - lost.documents
       from lost
       where t.space = $1 and t.term = lost.term and t.documents > lost.documents
     )
     update ctxbus.search_totals
     set documents = documents - (select count(*) from gone), length = length - (select coalesce(sum(length), 0) from gone)
     where space = $1`,
    [space, keys],
  );
}
