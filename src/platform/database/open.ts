import type { Logger } from "pino";
import { BusError, messageOf, SetupError } from "../../core/errors.js";
import { type Connection, connect, type Database } from "./database.js";
import { connectEmbedded } from "./embedded/open.js";
import { migrate } from "./migrate.js";
import { describeServer, type ServerSettings, serverOptions } from "./server.js";

export interface StoreOptions extends ServerSettings {
  data: string;
  databaseUrl?: string;
}

/** Connects to the server that the options name, or else to the embedded database. */
export async function connectDatabase(options: StoreOptions, log?: Logger): Promise<Connection> {
  const { data, databaseUrl } = options;
  return databaseUrl
    ? connect("server", await serverOptions(databaseUrl, options))
    : connectEmbedded(data, log);
}

/** Connects, and migrates. */
export async function openDatabase(options: StoreOptions, log?: Logger): Promise<Database> {
  const { data, databaseUrl } = options;
  const connection = await connectDatabase(options, log);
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
