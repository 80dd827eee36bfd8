import { prepared, type Queryable } from "../../../platform/database/database.js";
import { milliseconds } from "../../memory/queries/contexts.js";
import type { Entry } from "../verify/leaf.js";

export interface Ledger {
  checkpoint: string;
  verifierKey: string;
  earlierKeys: string[];
  rotations: string[];
}

export interface Tile {
  level: number;
  index: number;
  hashes: Buffer;
}

export async function selectLedger(db: Queryable, space: string): Promise<Ledger | undefined> {
  const [ledger] = await db.query<Ledger>(
    `select checkpoint, verifier_key as "verifierKey", earlier_keys as "earlierKeys", rotations
     from ctxbus.ledgers where space = $1`,
    [space],
  );
  return ledger;
}

export async function saveLedger(tx: Queryable, space: string, ledger: Ledger): Promise<void> {
  await tx.query(
    `insert into ctxbus.ledgers values ($1, $2, $3, $4, $5)
     on conflict (space) do update set checkpoint = $2, verifier_key = $3, earlier_keys = $4, rotations = $5`,
    [space, ledger.checkpoint, ledger.verifierKey, ledger.earlierKeys, ledger.rotations],
  );
}

export function unpublishedCheckpoints(db: Queryable): Promise<{ space: string; checkpoint: string }[]> {
  return db.query("select space, checkpoint from ctxbus.ledgers where published is distinct from checkpoint");
}

export async function markPublished(db: Queryable, space: string, checkpoint: string): Promise<void> {
  await db.query("update ctxbus.ledgers set published = $2 where space = $1", [space, checkpoint]);
}

const tilesAt = prepared(
  "tiles",
  `select t.level, t.index, t.hashes
   from unnest($2::int[], $3::bigint[]) as wanted (level, index),
   lateral (select * from ctxbus.tiles where space = $1 and level = wanted.level and index = wanted.index limit 1) t`,
);

export function selectTiles(db: Queryable, space: string, wanted: Omit<Tile, "hashes">[]): Promise<Tile[]> {
  return db.query(tilesAt, [space, wanted.map(({ level }) => level), wanted.map(({ index }) => index)]);
}

export async function saveTiles(tx: Queryable, space: string, tiles: Tile[]): Promise<void> {
  await tx.query(
    `insert into ctxbus.tiles
     select $1, level, index, decode(hashes, 'base64') from unnest($2::int[], $3::bigint[], $4::text[]) as t (level, index, hashes)
     on conflict (space, level, index) do update set hashes = excluded.hashes`,
    [
      space,
      tiles.map(({ level }) => level),
      tiles.map(({ index }) => index),
      tiles.map(({ hashes }) => hashes.toString("base64")),
    ],
  );
}

export interface StoredEntry extends Entry {
  /** Of its context. */
  key: number | null;
}

interface EntryRow {
  index: number;
  key: number | null;
  kind: string;
  hash: string | null;
  recordedAt: number;
  actor: string;
  facts: Record<string, unknown>;
  commitment: string | null;
  details?: Record<string, unknown> | null;
  salt?: string | null;
}

const leafColumns = `
  l.position as index, e.context as key, e.kind, ${milliseconds("e.recorded_at")} as "recordedAt", e.actor, e.facts,
  encode(e.commitment, 'hex') as commitment, (select hash from ctxbus.contexts where key = e.context) as hash`;
const detailColumns = "e.details, encode(e.salt, 'hex') as salt";

function entryOf({
  index,
  key,
  kind,
  hash,
  recordedAt,
  actor,
  facts,
  commitment,
  details,
  salt,
}: EntryRow): StoredEntry {
  const event = {
    actor,
    commitment: commitment ?? undefined,
    context: hash ?? undefined,
    facts,
    kind,
    recordedAt: new Date(recordedAt).toISOString(),
  };
  return { index, key, event, details: details ?? undefined, salt: salt ?? undefined };
}

/** The entries at positions from `start` up to, and without, `end`. */
export async function entriesIn(
  db: Queryable,
  space: string,
  start: number,
  end: number,
  parts: "leaves" | "with details",
): Promise<StoredEntry[]> {
  const rows = await db.query<EntryRow>(
    `select ${leafColumns} ${parts === "leaves" ? "" : `, ${detailColumns}`}
     from ctxbus.log l, lateral (select * from ctxbus.events where id = l.event and space = l.space limit 1) e
     where l.space = $1 and l.position >= $2 and l.position < $3
     order by l.position`,
    [space, start, end],
  );
  return rows.map(entryOf);
}

/**
 * SQL for the first event of `asked.key`, and the last so many others that are more than a link's echo. Repeats give
 * way first. An arrival that has lost its details always comes with the event that proves their erasure.
 */
export function notableEvents(most: number, until = "'infinity'"): string {
  return `
    (select * from ctxbus.events where context = asked.key order by id limit 1)
    union all
    (select * from ctxbus.events
     where context = asked.key and kind not in ('recorded', 'replied', 'referenced')
       and (recorded_at <= ${until} or kind = 'erased')
     order by kind = 'erased' or (kind = 'unsaid' and facts -> 'arrivals' @> '0') desc,
              kind = 'repeated', kind = 'unsaid', id desc
     limit ${most})`;
}

/** Those that a receipt proves. One that has no position yet comes with the index -1. */
export async function entriesOfContexts(db: Queryable, keys: number[]): Promise<StoredEntry[]> {
  const rows = await db.query<EntryRow>(
    `select ${leafColumns}, ${detailColumns}
     from unnest($1::bigint[]) as asked (key), lateral (${notableEvents(100)}) e,
     lateral (select coalesce((select position from ctxbus.log where event = e.id), -1) as position) l
     order by e.id`,
    [keys],
  );
  return rows.map(entryOf);
}
