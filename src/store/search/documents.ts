import type { ContextRecord } from "../../context/record.js";
import { milliseconds } from "../contexts.js";
import type { Queryable } from "../database.js";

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
  terms: number[];
  /** In hex. */
  counts: string;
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
  const frequencies = new Map<number, number>();
  for (const { terms } of documents)
    for (const term of terms) frequencies.set(term, (frequencies.get(term) ?? 0) + 1);
  const column = <Value>(pick: (document: Document) => Value): Value[] => documents.map(pick);

  await tx.query(
    `insert into ctxbus.search_documents
     select context, $1, terms::bigint[], decode(counts, 'hex'), length, facets::bigint[], a.thread,
            case when a.thread is not null then row_number() over (partition by a.thread order by place) +
              coalesce((select max(turn) from ctxbus.search_documents where thread = a.thread), 0) end,
            asks, c.said_at, c.said_at, c.recorded_at
     from unnest($2::bigint[], $3::text[], $4::text[], $5::int[], $6::text[], $7::bigint[], $8::boolean[])
       with ordinality as a (context, terms, counts, length, facets, thread, asks, place),
     lateral (select said_at, recorded_at from ctxbus.contexts where key = a.context limit 1) c
     order by place`,
    [
      space,
      literal(column(({ context }) => context)),
      `{"${column(({ terms }) => literal(terms)).join('","')}"}`,
      column(({ counts }) => counts),
      literal(column(({ length }) => length)),
      `{"${column(({ facets }) => literal(facets)).join('","')}"}`,
      column(({ thread }) => thread ?? null),
      column(({ asks }) => asks),
    ],
  );
  await tx.query(
    `with counted as (
       insert into ctxbus.search_terms as t
       select $1, * from unnest($2::bigint[], $3::int[])
       on conflict (term, space) do update set documents = t.documents + excluded.documents
     )
     insert into ctxbus.search_totals as t values ($1, $4, $5)
     on conflict (space) do update set documents = t.documents + excluded.documents, length = t.length + excluded.length`,
    [
      space,
      literal([...frequencies.keys()]),
      literal([...frequencies.values()]),
      documents.length,
      documents.reduce((sum, { length }) => sum + length, 0),
    ],
  );
}

/** `pg` quotes and escapes each element of an array, which is most of the cost of a long one. */
function literal(numbers: number[]): string {
  return `{${numbers.join(",")}}`;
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
