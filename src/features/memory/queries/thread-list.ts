import type { ContextRecord } from "../../../core/context/record.js";
import { everyUser } from "../../../core/context/user.js";
import type { Queryable } from "../../../platform/database/database.js";
import { milliseconds } from "./contexts.js";

export interface ThreadRow {
  thread: string;
  /** Of its first message, and enough of that for a title. */
  opening: ContextRecord;
  messages: number;
  speakers: string[];
  firstSaidAt: number;
  lastSaidAt: number;
  /** Of its latest arrival. It orders threads that end at the same moment. */
  lastEvent: number;
}

export interface ThreadQuery {
  user?: string;
  before?: Pick<ThreadRow, "lastSaidAt" | "lastEvent">;
  limit: number;
}

/** Adds the arrivals in a stretch of the log. */
export async function tallyThreads(tx: Queryable, space: string, start: number, stop: number): Promise<void> {
  await tx.query(
    `insert into ctxbus.thread_tallies as t
     select $1, a.thread, owner, count(*), (array_remove(array_agg(distinct c.sender order by c.sender), null))[1:5],
            min(a.said_at), (array_agg(a.event order by a.said_at, a.event))[1], max(a.said_at), max(a.event)
     from ctxbus.log l join ctxbus.arrivals a using (event) join ctxbus.contexts c on c.key = a.context,
          unnest(array[coalesce(c.user_name, ''), '${everyUser}']) as owner
     where l.space = $1 and l.position >= $2 and l.position < $3 and a.thread is not null
     group by a.thread, owner
     on conflict (space, thread, owner) do update
     set messages = t.messages + excluded.messages,
         speakers = array(select distinct unnest(t.speakers || excluded.speakers) order by 1 limit 5),
         first_said_at = least(t.first_said_at, excluded.first_said_at),
         first_event = case
           when (t.first_said_at, t.first_event) < (excluded.first_said_at, excluded.first_event) then t.first_event
           else excluded.first_event
         end,
         last_said_at = greatest(t.last_said_at, excluded.last_said_at),
         last_event = greatest(t.last_event, excluded.last_event)`,
    [space, start, stop],
  );
}

/** The latest first, each counting only the arrivals that the user may see. */
export function listThreads(
  tx: Queryable,
  space: string,
  { user, before, limit }: ThreadQuery,
): Promise<ThreadRow[]> {
  const owners = user === everyUser ? [user] : ["", ...(user ? [user] : [])];
  const ofThread = "ctxbus.thread_tallies own where space = $1 and thread = t.thread and owner = any($2)";
  return tx.query<ThreadRow>(
    // A thread may have a tally for each of the owners. It stands where the one that ends last does.
    `with page as (
       select latest.*
       from unnest($2::text[]) as wanted, lateral (
         select thread, last_said_at, last_event
         from ctxbus.thread_tallies t
         where space = $1 and owner = wanted collate "C"
           and ($3::timestamptz is null or (last_said_at, last_event) < ($3, $4::bigint))
           and (select bool_and((own.last_said_at, own.last_event) <= (t.last_said_at, t.last_event)) from ${ofThread})
         order by last_said_at desc, last_event desc
         limit $5
       ) latest
       order by last_said_at desc, last_event desc
       limit $5
     )
     select t.thread, messages, opening, ${milliseconds("first_said_at")} as "firstSaidAt",
            ${milliseconds("last_said_at")} as "lastSaidAt", last_event as "lastEvent",
            array(select distinct unnest(speakers) from ${ofThread} order by 1 limit 5) as speakers
     from page t,
     lateral (
       select sum(messages) over ()::bigint as messages, first_said_at, first_event from ${ofThread}
       order by first_said_at, first_event
       limit 1
     ) whole,
     lateral (
       select coalesce(c.opening, c.record) as opening
       from ctxbus.events e join ctxbus.contexts c on c.key = e.context
       where e.id = first_event
       limit 1
     ) first
     order by last_said_at desc, last_event desc`,
    [space, owners, before ? new Date(before.lastSaidAt) : null, before?.lastEvent ?? null, limit],
  );
}
