import type { Queryable } from "../../../platform/database/database.js";
import { milliseconds } from "./contexts.js";

export interface SpeakerRow {
  name: string;
  named: boolean;
  actors: string[];
  contexts: number;
  decisions: number;
  disputed: number;
  firstSaidAt: number;
  lastSaidAt: number;
}

/** The one who spoke last comes first. Names compare without case, and keep their latest spelling. */
export function listSpeakers(
  db: Queryable,
  space: string,
  { name, limit }: { name?: string; limit: number },
): Promise<SpeakerRow[]> {
  return db.query<SpeakerRow>(
    `with tallies as (
       select max(key) as latest, sender is not null as named,
              array_agg(distinct actor) as actors,
              count(*) as contexts,
              count(*) filter (where mode = 'Commit') as decisions,
              count(*) filter (where disputes > 0) as disputed,
              ${milliseconds("min(said_at)")} as "firstSaidAt",
              ${milliseconds("max(said_at)")} as "lastSaidAt"
       from ctxbus.contexts
       where space = $1 and status <> 'erased' and ($3::text is null or lower(coalesce(sender, actor)) = lower($3))
       group by lower(coalesce(sender, actor)), sender is not null
       order by max(said_at) desc, max(key) desc
       limit $2
     )
     select coalesce(c.sender, c.actor) as name, named, actors[1:10] as actors, contexts, decisions, disputed,
            "firstSaidAt", "lastSaidAt"
     from tallies join ctxbus.contexts c on c.key = latest
     order by "lastSaidAt" desc, latest desc`,
    [space, limit, name ?? null],
  );
}
