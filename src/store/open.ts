import { BusError, messageOf, SetupError } from "../errors.js";
import { type Connection, connect, type Database } from "./database.js";
import { connectEmbedded } from "./embedded/open.js";
import { migrate } from "./migrate.js";

export interface StoreOptions {
  data: string;
  databaseUrl?: string;
  poolSize: number;
}

/** Connects to the server that the options name, or else to the embedded database, and migrates it. */
export async function openDatabase({ data, databaseUrl, poolSize }: StoreOptions): Promise<Database> {
  const connection = databaseUrl ? connectServer(databaseUrl, poolSize) : await connectEmbedded(data);
  try {
    return { ...connection, vectorSchema: await migrate(connection) };
  } catch (error) {
    await connection.close();
    if (error instanceof SetupError) throw error;
    const where = databaseUrl ? describeServer(databaseUrl) : `the embedded database in ${data}`;
    throw new SetupError(
      `Cannot open ${where}: ${messageOf(error instanceof BusError ? error.cause : error)}`,
    );
  }
}

function connectServer(connectionString: string, max: number): Connection {
  return connect("server", {
    connectionString,
    max,
    application_name: "ctxbus",
    connectionTimeoutMillis: 10_000,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
  });
}

/** Names a server without its credentials. */
export function describeServer(databaseUrl: string): string {
  const url = URL.parse(databaseUrl);
  return url ? `Postgres at ${url.host}${url.pathname}` : "Postgres";
}
