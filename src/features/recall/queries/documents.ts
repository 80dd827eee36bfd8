import type { ContextRecord } from "../../../core/context/record.js";
import type { Queryable } from "../../../platform/database/database.js";
import { bigintArray } from "../../../platform/database/parameters.js";
import { milliseconds } from "../../memory/queries/contexts.js";

/** An event that brought a context, for the first time or again. */
export interface LoggedArrival {
  position: number;
  key: number;
  /** Null for a repeat. */
  record: ContextRecord | null;
  mode: string | null;
  zone: string | null;
  thread: string | null;
  saidAt: number;
}

export interface Document {
  context: number;
  /** Sorted, with a term once for each time that it counts. */
  occurrences: Float64Array;
  length: number;
  facets: number[];
  thread: number | undefined;
  asks: boolean;
}

/** The arrivals in a stretch of the log, without erased contexts. It ends early once the records have `mostBytes`. */
export async function arrivalsIn(
  db: Queryable,
  space: string,
  { start, stop, mostBytes }: { start: number; stop: number; mostBytes: number },
): Promise<{ arrivals: LoggedArrival[]; stop: number }> {
  const rows = await db.query<LoggedArrival & { fits: boolean }>(
    `select position, key, mode, zone, thread, "saidAt", fits, case when fits and is_new then record end as record
     from (
       select l.position, c.key, c.record, c.mode, c.zone, e.details ->> 'thread' as thread,
              e.kind = 'recorded' as is_new, sum(c.size) over (order by l.position) - c.size < $4 as fits,
              ${milliseconds("coalesce((e.facts ->> 'saidAt')::timestamptz, e.recorded_at)")} as "saidAt"
       from ctxbus.log l,
       lateral (select * from ctxbus.events where id = l.event and kind in ('recorded', 'repeated') limit 1) e,
       lateral (select * from ctxbus.contexts where key = e.context and status <> 'erased' limit 1) c
       where l.space = $1 and l.position >= $2 and l.position < $3
     ) arrivals
     order by position`,
    [space, start, stop, mostBytes],
  );
  return { arrivals: rows.filter((row) => row.fits), stop: rows.find((row) => !row.fits)?.position ?? stop };
}

/** The caller holds the space's cursor, so that turns and counts are right. */
export async function insertDocuments(tx: Queryable, space: string, documents: Document[]): Promise<void> {
  if (documents.length === 0) return;
  const column = <Value>(pick: (document: Document) => Value): Value[] => documents.map(pick);
  const own = tally(column(({ occurrences }) => occurrences));
  const all = tally([own.values.toSorted()]);
  let facetsSoFar = 0;

  // The documents' arrays travel end to end, with the place at which each stops.
  await tx.query(
    `insert into ctxbus.search_documents
     select context, $1, ($2::bigint[])[terms_before + 1 : terms_end],
            substring($3::bytea from terms_before + 1 for terms_end - terms_before), length,
            ($4::bigint[])[facets_before + 1 : facets_end], a.thread,
            case when a.thread is not null then row_number() over (partition by a.thread order by place) +
              coalesce((select max(turn) from ctxbus.search_documents where thread = a.thread), 0) end,
            asks, c.said_at, c.said_at, c.recorded_at
     from (
       select *, lag(terms_end, 1, 0) over w as terms_before, lag(facets_end, 1, 0) over w as facets_before
       from unnest($5::bigint[], $6::bigint[]::int[], $7::bigint[]::int[], $8::bigint[], $9::bigint[], $10::boolean[])
         with ordinality as a (context, terms_end, facets_end, length, thread, asks, place)
       window w as (order by place)
     ) a,
     lateral (select said_at, recorded_at from ctxbus.contexts where key = a.context limit 1) c
     order by place`,
    [
      space,
      bigintArray(own.values),
      new Uint8ClampedArray(own.counts),
      bigintArray(documents.flatMap(({ facets }) => facets)),
      bigintArray(column(({ context }) => context)),
      bigintArray(own.ends),
      bigintArray(column(({ facets }) => (facetsSoFar += facets.length))),
      bigintArray(column(({ length }) => length)),
      column(({ thread }) => thread ?? null),
      column(({ asks }) => asks),
    ],
  );
  await tx.query(
    `with counted as (
       insert into ctxbus.search_terms as t
       select $1, * from unnest($2::bigint[], $3::bigint[])
       on conflict (term, space) do update set documents = t.documents + excluded.documents
     )
     insert into ctxbus.search_totals as t values ($1, $4, $5)
     on conflict (space) do update set documents = t.documents + excluded.documents, length = t.length + excluded.length`,
    [
      space,
      bigintArray(all.values),
      bigintArray(all.counts),
      documents.length,
      documents.reduce((sum, { length }) => sum + length, 0),
    ],
  );
}

/** The distinct values of each sorted list, how often each stands there, and where each list's share ends. */
function tally(lists: Float64Array[]): { values: Float64Array; counts: Uint32Array; ends: number[] } {
  const most = lists.reduce((sum, { length }) => sum + length, 0);
  const [values, counts] = [new Float64Array(most), new Uint32Array(most)];
  let size = 0;
  const ends = lists.map((list) => {
    for (let start = 0, end = 1; start < list.length; end++) {
      if (end < list.length && list[end] === list[start]) continue;
      values[size] = list[start] as number;
      counts[size++] = end - start;
      start = end;
    }
    return size;
  });
  return { values: values.subarray(0, size), counts: counts.subarray(0, size), ends };
}

/** Moves what waits in the indexes' pending lists to its place. */
export async function mergePendingTerms(db: Queryable): Promise<void> {
  await db.query(
    "select gin_clean_pending_list('ctxbus.search_by_term'), gin_clean_pending_list('ctxbus.search_by_facet')",
  );
}

export async function noteRepeats(
  tx: Queryable,
  repeats: { context: number; thread: number | undefined; saidAt: number }[],
): Promise<void> {
  if (repeats.length === 0) return;
  await tx.query(
    `update ctxbus.search_documents d
     set facets = array(select distinct facet from unnest(d.facets || r.threads) as facet where facet is not null),
         last_said_at = greatest(d.last_said_at, to_timestamp(r.said / 1000))
     from (
       select context, array_agg(thread) as threads, max("saidAt") as said
       from json_to_recordset($1) as (context bigint, thread bigint, "saidAt" float8)
       group by context
     ) r
     where d.context = r.context and d.context = any($2)`,
    [JSON.stringify(repeats), repeats.map(({ context }) => context)],
  );
}

/** The caller holds the space's cursor. */
export async function deleteDocuments(tx: Queryable, space: string, keys: number[]): Promise<void> {
  await tx.query(
    `with gone as (delete from ctxbus.search_documents where context = any($2) returning terms, length),
     lost as (select term, count(*) as documents from gone, unnest(terms) as term group by term),
     forgotten as (
       delete from ctxbus.search_terms t using lost
       where t.space = $1 and t.term = lost.term and t.documents <= lost.documents
     ),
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

export async function removeFacets(tx: Queryable, keys: number[], facets: number[]): Promise<void> {
  await tx.query(
    `update ctxbus.search_documents
     set facets = array(select unnest(facets) except select unnest($2::bigint[]))
     where context = any($1)`,
    [keys, facets],
  );
}
