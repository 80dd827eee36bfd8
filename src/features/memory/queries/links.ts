import type { Relation } from "../../../core/context/view.js";
import type { Queryable } from "../../../platform/database/database.js";
import {
  type ContextRow,
  contextColumns,
  contextOf,
  openingColumns,
  type StoredContext,
} from "./contexts.js";

export interface StoredLink {
  source: number;
  target: number;
  rel: Relation;
}

export async function insertLinks(tx: Queryable, links: StoredLink[]): Promise<void> {
  if (links.length === 0) return;
  await tx.query(
    `with inserted as (
       insert into ctxbus.links (source, target, rel)
       select source, target, rel from json_to_recordset($1) as l (source bigint, target bigint, rel text)
       on conflict do nothing
     )
     update ctxbus.contexts set linked = true where key = any($2) and not linked`,
    [JSON.stringify(links), links.flatMap(({ source, target }) => [source, target])],
  );
}

export interface Adjacent {
  /** The key of the context that was asked about. */
  of: number;
  direction: "out" | "in";
  rel: Relation;
  context: StoredContext;
}

/** What these contexts point to, and the first `limit` of each kind that point to them, oldest first. */
export async function adjacentContexts(
  db: Queryable,
  keys: number[],
  limit: number,
  asOf: Date | undefined,
  records: "whole" | "openings" = "whole",
): Promise<Adjacent[]> {
  if (keys.length === 0) return [];
  const rows = await db.query<ContextRow & Omit<Adjacent, "context">>(
    `with adjacent as (
       select source as "of", 'out' as direction, rel, target as key from ctxbus.links where source = any($1)
       union all
       select asked, 'in', kind, incoming.source
       from unnest($1::bigint[]) as asked, unnest(array['reply', 'ref', 'supersedes']) as kind,
       lateral (
         select source from ctxbus.links where target = asked and rel = kind order by source limit $2
       ) incoming
     )
     select adjacent."of", adjacent.direction, adjacent.rel, ${records === "whole" ? contextColumns : openingColumns}
     from adjacent, lateral (select * from ctxbus.contexts where key = adjacent.key limit 1) c
     where c.recorded_at <= coalesce($3::timestamptz, 'infinity')
     order by c.key, adjacent.rel`,
    [keys, limit, asOf],
  );
  return rows.map((row) => ({ of: row.of, direction: row.direction, rel: row.rel, context: contextOf(row) }));
}

const mostSuccessors = 10;

/** For each context, the ends of its chains of supersession that are neither erased nor retracted. */
export function currentSuccessors(
  db: Queryable,
  keys: number[],
  asOf: number | undefined,
): Promise<{ of: number; successor: number }[]> {
  const successorsOf = (key: string): string =>
    `select source from ctxbus.links
     where target = ${key} and rel = 'supersedes'
       and (select recorded_at <= coalesce($2::timestamptz, 'infinity') from ctxbus.contexts where key = source)`;
  return db.query(
    `with recursive chain ("of", successor) as (
       select key, key from unnest($1::bigint[]) as key
       union
       select "of", source from chain, lateral (${successorsOf("successor")} offset 0) later
     )
     select "of", successor
     from (
       select *, row_number() over (partition by "of" order by successor desc) as place
       from chain
       where successor <> "of" and not exists (${successorsOf("successor")} offset 0)
         and (select status not in ('erased', 'retracted') from ctxbus.contexts where key = successor)
     ) ends
     where place <= ${mostSuccessors}`,
    [keys, asOf === undefined ? undefined : new Date(asOf)],
  );
}
