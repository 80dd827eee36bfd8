import pg from "pg";
import { overloaded } from "../../core/errors.js";
import { isOutage, unavailable } from "./outage.js";

/** A statement that runs often enough to be planned once for each connection. */
export interface Prepared {
  name: string;
  text: string;
}

/** A database or a transaction. */
export interface Queryable {
  query<Row = Record<string, unknown>>(statement: string | Prepared, values?: unknown[]): Promise<Row[]>;
}

export interface Database extends Queryable {
  readonly kind: "embedded" | "server";
  /** A pooler stands between, so that a connection may keep nothing from one transaction to the next. */
  readonly pooled: boolean;
  /** The quoted name of the schema that holds pgvector. */
  readonly vectorSchema: string;
  /**
   * Commits if `work` returns, and rolls back if it throws. `work` runs again after a deadlock.
   * It must query only through `tx`: the embedded database has one connection.
   */
  transaction<Result>(work: (tx: Queryable) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

export type Connection = Omit<Database, "vectorSchema">;

export function prepared(name: string, text: string): Prepared {
  return { name: `ctxbus_${name}`, text };
}

/** A query that gives each row as one JSON `row`. For rows of many columns, that takes the driver a third of the time. */
export function asJsonRows(query: string): string {
  return `select to_json(whole) as row from (${query}) whole`;
}

/** The SQLSTATE of an error that Postgres raised. */
export function sqlState(error: unknown): string | undefined {
  return error instanceof pg.DatabaseError ? error.code : undefined;
}

// Keys and positions stay far below 2^53.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

const deadlock = "40P01";
const transactionAttempts = 3;
const mostWaiting = 1024;

export function connect(kind: Database["kind"], options: pg.PoolConfig): Connection {
  const pool = new pg.Pool({ ...options, types });
  // A broken connection fails its query and leaves the pool. Unheard, its event would end the process.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  let pooled: boolean | undefined = kind === "embedded" ? false : undefined;

  async function withClient<Result>(work: (session: Queryable) => Promise<Result>): Promise<Result> {
    if (pool.waitingCount >= mostWaiting) throw overloaded();
    const client = await pool.connect().catch((error: unknown) => {
      throw unavailable(error);
    });
    let broken = false;
    async function query<Row>(statement: string | Prepared, values?: unknown[]): Promise<Row[]> {
      try {
        pooled ??= await isPooled(client);
        const { name, text } =
          typeof statement === "string" ? { name: undefined, text: statement } : statement;
        return (await client.query({ name: pooled ? undefined : name, text, values })).rows;
      } catch (error) {
        if (!isOutage(error)) throw error;
        broken = true;
        throw unavailable(error);
      }
    }
    try {
      return await work({ query });
    } finally {
      client.release(broken);
    }
  }

  async function transaction<Result>(work: (tx: Queryable) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await withClient((session) => commitOrRollBack(session, work));
      } catch (error) {
        if (sqlState(error) !== deadlock || attempt === transactionAttempts) throw error;
      }
    }
  }

  return {
    kind,
    get pooled() {
      return pooled ?? false;
    },
    query: (statement, values) => withClient((session) => session.query(statement, values)),
    transaction,
    close: () => pool.end(),
  };
}

/** A pooler greets its client with a process id of its own making. */
async function isPooled(client: pg.PoolClient): Promise<boolean> {
  const { rows } = await client.query("select pg_backend_pid() as pid");
  return rows[0].pid !== (client as unknown as { processID: number }).processID;
}

async function commitOrRollBack<Result>(
  session: Queryable,
  work: (tx: Queryable) => Promise<Result>,
): Promise<Result> {
  await session.query("begin");
  try {
    const result = await work(session);
    await session.query("commit");
    return result;
  } catch (error) {
    // If the rollback fails too, the connection is gone and took the transaction with it.
    await session.query("rollback").catch(() => {});
    throw error;
  }
}
