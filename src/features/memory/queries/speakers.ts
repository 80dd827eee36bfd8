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

/** Adds the contexts that a stretch of the log recorded. */
export async function tallySpeakers(
  tx: Queryable,
  space: string,
  start: number,
  stop: number,
): Promise<void> {
  await tx.query(
    `insert into ctxbus.speaker_tallies as t
     select $1, ctxbus.speaker_of(lower(coalesce(c.sender, c.actor))), c.sender is not null,
            (array_agg(distinct c.actor order by c.actor))[1:10], count(*), count(*) filter (where c.mode = 'Commit'),
            min(c.said_at), max(c.said_at), max(c.key)
     from ctxbus.log l join ctxbus.events e on e.id = l.event join ctxbus.contexts c on c.key = e.context
     where l.space = $1 and l.position >= $2 and l.position < $3 and e.kind = 'recorded' and c.status <> 'erased'
     group by lower(coalesce(c.sender, c.actor)), c.sender is not null
     on conflict (space, speaker, named) do update
     set actors = array(select distinct unnest(t.actors || excluded.actors) order by 1 limit 10),
         contexts = t.contexts + excluded.contexts, decisions = t.decisions + excluded.decisions,
         first_said_at = least(t.first_said_at, excluded.first_said_at),
         last_said_at = greatest(t.last_said_at, excluded.last_said_at), latest = greatest(t.latest, excluded.latest)`,
    [space, start, stop],
  );
}

/** The one who spoke last comes first. Names compare without case, and keep their latest spelling. */
export function listSpeakers(
  tx: Queryable,
  space: string,
  { name, limit }: { name?: string; limit: number },
): Promise<SpeakerRow[]> {
  return tx.query<SpeakerRow>(
    `with page as (
       select * from ctxbus.speaker_tallies
       where space = $1 and ($3::text is null or speaker = ctxbus.speaker_of($3))
       order by last_said_at desc, latest desc
       limit $2
     ),
     disputes as (
       select ctxbus.speaker_of(coalesce(sender, actor)) as speaker, sender is not null as named, count(*) as disputed
       from ctxbus.contexts
       where space = $1 and disputes > 0 and status <> 'erased'
       group by 1, 2
     )
     select (select coalesce(sender, actor) from ctxbus.contexts where key = latest) as name,
            named, actors, contexts, decisions, coalesce(disputed, 0) as disputed,
            ${milliseconds("first_said_at")} as "firstSaidAt", ${milliseconds("last_said_at")} as "lastSaidAt"
     from page left join disputes using (speaker, named)
     order by last_said_at desc, latest desc`,
    [space, limit, name ?? null],
  );
}
