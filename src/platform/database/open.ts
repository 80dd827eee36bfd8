import type { PoolConfig } from "pg";
import { BusError, messageOf, SetupError } from "../../core/errors.js";
import { connect, type Database } from "./database.js";
import { connectEmbedded } from "./embedded/open.js";
import { migrate } from "./migrate.js";

export interface StoreOptions {
  data: string;
  databaseUrl?: string;
  databaseCa?: string;
  poolSize: number;
}

/** Connects to the server that the options name, or else to the embedded database, and migrates it. */
export async function openDatabase(options: StoreOptions): Promise<Database> {
  const { data, databaseUrl } = options;
  const connection = databaseUrl
    ? connect("server", serverOptions(databaseUrl, options))
    : await connectEmbedded(data);
  try {
    const vectorSchema = await migrate(connection);
    return { ...connection, vectorSchema };
  } catch (error) {
    await connection.close();
    if (error instanceof SetupError) throw error;
    const where = databaseUrl ? describeServer(databaseUrl) : `the embedded database in ${data}`;
    throw new SetupError(
      `Cannot open ${where}: ${messageOf(error instanceof BusError ? error.cause : error)}`,
    );
  }
}

export function serverOptions(databaseUrl: string, { poolSize, databaseCa }: StoreOptions): PoolConfig {
  const url = URL.parse(databaseUrl);
  // `sslmode` then means what it means to psql: `require` encrypts, and verifies only against a given authority.
  url?.searchParams.set("uselibpqcompat", "true");
  if (databaseCa) url?.searchParams.set("sslrootcert", databaseCa);
  if (url && !url.searchParams.has("sslmode") && (databaseCa || /\.supabase\.com?$/.test(url.hostname))) {
    url.searchParams.set("sslmode", databaseCa ? "verify-full" : "require");
  }
  return {
    connectionString: url?.href ?? databaseUrl,
    max: poolSize,
    application_name: "ctxbus",
    connectionTimeoutMillis: 10_000,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
  };
}

/** Names a server without its credentials. */
export function describeServer(databaseUrl: string): string {
  const url = URL.parse(databaseUrl);
  return url ? `Postgres at ${url.host}${url.pathname}` : "Postgres";
}
