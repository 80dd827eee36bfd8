import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { batched } from "./batch.js";
import {
  type Connection,
  connect,
  type Database,
  type Prepared,
  prepared,
  type Queryable,
} from "./database.js";
import { describeServer, type ServerSettings, serverOptions } from "./server.js";

export interface Replicas {
  /** A replica that holds all that was committed before this call, if there is one. */
  current(): Promise<Database | undefined>;
  close(): Promise<void>;
}

/** A place in the write-ahead log. */
interface Position {
  /** The cluster, and the database in it: a replica has the cluster's other databases too. */
  source: string;
  bytes: number;
}

interface Replica {
  /** It reads on the replica. Its transactions, and any statement that the replica fails, run on the primary. */
  db: Database;
  isResting(): boolean;
  reaches(wanted: Position): Promise<boolean>;
  close(): Promise<void>;
}

/** How long a request waits for a replica to catch up, or to say how far it is. */
const patienceMs = 50;
const statementMs = 5000;
const restMs = { behind: 500, failed: 5000 };

// Without synchronous_commit, a commit is acknowledged before it is flushed.
const committed = positionQuery(
  "committed",
  `case current_setting('synchronous_commit')
     when 'off' then pg_current_wal_insert_lsn() else pg_current_wal_flush_lsn() end`,
);
// A replica that was promoted follows nothing any more.
const replayed = positionQuery("replayed", "case when pg_is_in_recovery() then pg_last_wal_replay_lsn() end");

/**
 * Every read first asks the primary how far it has come, which costs it next to nothing. So no replica ever
 * shows an older state than the primary would: not of the caller's own writes, and not of an erasure.
 */
export function openReplicas(
  primary: Database,
  urls: string[],
  settings: ServerSettings,
  log: Logger,
): Replicas {
  const replicas = urls.map((url) => openReplica(primary, url, settings, log));
  const primaryPosition = sharedRead(() => positionOf(primary, committed));
  let turn = 0;
  return {
    async current() {
      const awake = replicas.filter((replica) => !replica.isResting());
      const replica = awake[turn++ % awake.length];
      return replica && (await replica.reaches(await primaryPosition())) ? replica.db : undefined;
    },
    close: async () => void (await Promise.all(replicas.map((replica) => replica.close()))),
  };
}

function openReplica(primary: Database, url: string, settings: ServerSettings, log: Logger): Replica {
  let opening: Promise<Connection> | undefined;
  let restsUntil = 0;
  let hasFailed = false;
  const isResting = (): boolean => performance.now() < restsUntil;

  function connection(): Promise<Connection> {
    opening ??= serverOptions(url, settings).then(
      (options) => connect("server", { ...options, query_timeout: statementMs }),
      (error: unknown) => {
        opening = undefined;
        throw error;
      },
    );
    return opening;
  }

  function fail(err: unknown): void {
    if (!hasFailed)
      log.warn({ err, replica: describeServer(url) }, "A replica failed. The primary reads for it");
    hasFailed = true;
    restsUntil = performance.now() + restMs.failed;
  }

  const ask = sharedRead(async () => positionOf(await connection(), replayed));
  async function catchUp(wanted: Position, end: number): Promise<boolean> {
    for (; performance.now() < end; await sleep(2)) {
      const known = await ask();
      if (known.source !== wanted.source || known.bytes === 0) {
        throw new Error("It is no streaming replica of this database.");
      }
      if (hasFailed) log.warn({ replica: describeServer(url) }, "A replica is back");
      hasFailed = false;
      if (known.bytes >= wanted.bytes) return true;
    }
    return false;
  }

  return {
    isResting,
    async reaches(wanted) {
      // Asked anew each time, since a replica that has restarted may be behind where it was.
      const caughtUp = catchUp(wanted, performance.now() + patienceMs).catch(fail);
      const late = new AbortController();
      const hasReached = await Promise.race([caughtUp, sleep(patienceMs, false, late).catch(() => false)]);
      late.abort();
      if (!hasReached) restsUntil = Math.max(restsUntil, performance.now() + restMs.behind);
      return hasReached === true;
    },
    db: {
      ...primary,
      async query<Row>(...statement: Parameters<Queryable["query"]>): Promise<Row[]> {
        if (hasFailed) return primary.query(...statement);
        try {
          return await (await connection()).query<Row>(...statement);
        } catch (error) {
          fail(error);
          return primary.query(...statement);
        }
      },
    },
    close: async () => (await opening?.catch(() => undefined))?.close(),
  };
}

function positionQuery(name: string, position: string): Prepared {
  return prepared(
    `position_${name}`,
    `select system_identifier || '/' || current_database() as source, coalesce(${position} - '0/0', 0)::float8 as bytes
     from pg_control_system()`,
  );
}

async function positionOf(db: Queryable, query: Prepared): Promise<Position> {
  const [position] = await db.query<Position>(query);
  return position as Position;
}

/** Calls that wait together share one read, which begins after the last of them. */
function sharedRead<Value>(read: () => Promise<Value>): () => Promise<Value> {
  const ask = batched(async (calls: undefined[]) => Array<Value>(calls.length).fill(await read()));
  return () => ask(undefined);
}
