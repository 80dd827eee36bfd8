import { z } from "zod";
import { HttpUrl, listOf, Path, PostgresUrl, Switch, wholeNumber } from "./config-fields.js";

export const platformConfig = {
  host: z.string().min(1).default("127.0.0.1").describe("The address to listen on."),
  data: z.string().min(1).default("./ctxbus-data").describe("The folder for the embedded database and keys."),
  databaseUrl: PostgresUrl.optional().describe(
    "A Postgres server with pgvector, in place of the embedded database.",
  ),
  databaseCa: Path.optional().describe("The certificate authority to verify that server with."),
  directUrl: z
    .string()
    .optional()
    .describe("The same database without a transaction pooler, for the job queue."),
  readUrl: listOf(PostgresUrl)
    .optional()
    .describe("A streaming replica of it, for resolve, recall and trace. Give it once for each."),
  poolSize: wholeNumber(2, 1000).default(10).describe("The most connections to that server."),
  redisUrl: z
    .string()
    .regex(/^rediss?:\/\//, "must start with redis:// or rediss://")
    .optional()
    .describe("With a server, schedule jobs on Redis instead of Postgres."),
  jobs: Switch.default(true).describe("Leave background jobs to `ctxbus worker`."),
  supabaseUrl: HttpUrl.optional().describe("A Supabase project, for its Auth or its Storage."),
  supabaseKey: z
    .string()
    .min(1)
    .optional()
    .describe("Its API key: a secret one, if checkpoints are published."),
  publicUrl: HttpUrl.optional().describe(
    "The URL at which others reach the bus. Switches on authentication.",
  ),
  allowPrivateUrls: Switch.default(false).describe("Let the bus call private and loopback addresses."),
  logLevel: z
    .enum(["debug", "info", "warn", "error", "silent"])
    .default("warn")
    .describe("The least level of the JSON log on standard error."),
};
export type PlatformConfig = ConfigPart<typeof platformConfig>;

export type ConfigPart<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

/** Gives a feature the settings that it declared, out of those that `app/config.ts` parsed. */
export function configPart<Shape extends z.ZodRawShape>(
  shape: Shape,
): (bus: { config: PlatformConfig }) => ConfigPart<Shape> {
  const parts = new WeakMap<PlatformConfig, object>();
  return ({ config }) => {
    if (!parts.has(config)) {
      parts.set(config, Object.fromEntries(Object.entries(config).filter(([key]) => key in shape)));
    }
    return parts.get(config) as ConfigPart<Shape>;
  };
}
