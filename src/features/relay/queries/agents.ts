import type { Queryable } from "../../../platform/database/database.js";
import type { Card } from "../registry/card.js";
import type { Signature } from "../registry/view.js";
import type { Tally } from "../trust/score.js";

export interface StoredAgent {
  space: string;
  key: string;
  name: string;
  cardUrl: string;
  card: Card;
  signature: Signature;
  capabilities: string[];
  credentials: string | null;
  concurrency: number;
  timeoutSeconds: number;
  registeredAt: Date;
  checkedAt: Date;
  problem: string | null;
}

const columns = `
  space, key, name, card_url as "cardUrl", card, signature, capabilities, credentials, concurrency,
  timeout_seconds as "timeoutSeconds", registered_at as "registeredAt", checked_at as "checkedAt", problem`;

const markChanged = `
  insert into ctxbus.rosters as r (space) values ($1)
  on conflict (space) do update set agents_version = r.agents_version + 1`;

export async function saveAgent(db: Queryable, agent: StoredAgent): Promise<void> {
  const { space, key, name, cardUrl, signature, credentials, concurrency, timeoutSeconds, registeredAt } =
    agent;
  const [card, capabilities] = [agent.card, agent.capabilities].map((value) => JSON.stringify(value));
  await db.query(
    `with changed as (${markChanged})
     insert into ctxbus.agents values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $11)
     on conflict (space, key) do update
     set (name, card_url, card, signature, capabilities, credentials, concurrency, timeout_seconds, checked_at, problem) =
       ($3, $4, $5, $6, $7, $8, $9, $10, $11, null)`,
    [
      space,
      key,
      name,
      cardUrl,
      card,
      signature,
      capabilities,
      credentials,
      concurrency,
      timeoutSeconds,
      registeredAt,
    ],
  );
}

/** Unless the agent was removed or registered anew meanwhile. */
export async function saveCheck(
  db: Queryable,
  { space, key, cardUrl, card, signature, checkedAt, problem }: StoredAgent,
): Promise<void> {
  await db.query(
    `with changed as (${markChanged})
     update ctxbus.agents set card = $4, signature = $5, checked_at = $6, problem = $7
     where space = $1 and key = $2 and card_url = $3`,
    [space, key, cardUrl, JSON.stringify(card), signature, checkedAt, problem],
  );
}

export async function deleteAgent(db: Queryable, space: string, key: string): Promise<void> {
  await db.query(`with changed as (${markChanged}) delete from ctxbus.agents where space = $1 and key = $2`, [
    space,
    key,
  ]);
}

export async function selectAgent(
  db: Queryable,
  space: string,
  key: string,
): Promise<StoredAgent | undefined> {
  const [agent] = await db.query<StoredAgent>(
    `select ${columns} from ctxbus.agents where space = $1 and key = $2`,
    [space, key],
  );
  return agent;
}

export function listAgents(db: Queryable, space: string): Promise<StoredAgent[]> {
  return db.query(`select ${columns} from ctxbus.agents where space = $1 order by key`, [space]);
}

export function agentsCheckedBefore(db: Queryable, moment: Date, limit: number): Promise<StoredAgent[]> {
  return db.query(`select ${columns} from ctxbus.agents where checked_at < $1 order by checked_at limit $2`, [
    moment,
    limit,
  ]);
}

export async function rosterVersions(
  db: Queryable,
  space: string,
): Promise<{ agents: number; trust: number }> {
  const [row] = await db.query<{ agents: number; trust: number }>(
    "select agents_version as agents, trust_version as trust from ctxbus.rosters where space = $1",
    [space],
  );
  return row ?? { agents: 0, trust: 0 };
}

export async function spacesWithAgents(db: Queryable): Promise<Set<string>> {
  return new Set(
    (await db.query<{ space: string }>("select space from ctxbus.rosters")).map(({ space }) => space),
  );
}

export async function selectTallies(
  db: Queryable,
  space: string,
  agents: string[],
): Promise<Map<string, Tally>> {
  const rows = await db.query<{ agent: string; tally: Tally }>(
    "select agent, tally from ctxbus.trust_tallies where space = $1 and agent = any($2)",
    [space, agents],
  );
  return new Map(rows.map(({ agent, tally }) => [agent, tally]));
}

export async function saveTallies(tx: Queryable, space: string, tallies: Map<string, Tally>): Promise<void> {
  if (tallies.size === 0) return;
  await tx.query(
    `with changed as (update ctxbus.rosters set trust_version = trust_version + 1 where space = $1)
     insert into ctxbus.trust_tallies select $1, key, value from jsonb_each($2)
     on conflict (space, agent) do update set tally = excluded.tally`,
    [space, JSON.stringify(Object.fromEntries(tallies))],
  );
}

export interface TrustEvent {
  kind: string;
  /** Who answered, or gave the verdict. */
  agent: string;
  /** Of the context. */
  sender: string | null;
  facts: { counts?: boolean; assignee?: string; outcome?: string; efficiency?: number };
}

export function trustEventsIn(
  db: Queryable,
  space: string,
  start: number,
  end: number,
): Promise<TrustEvent[]> {
  return db.query(
    `select e.kind, coalesce(e.details ->> 'agent', e.actor) as agent, e.facts,
            (select sender from ctxbus.contexts where key = e.context) as sender
     from ctxbus.log l, lateral (select * from ctxbus.events where id = l.event limit 1) e
     where l.space = $1 and l.position >= $2 and l.position < $3
       and e.kind in ('acknowledged', 'declined', 'mismatched', 'confirmed', 'disputed', 'settled')
     order by l.position`,
    [space, start, end],
  );
}
