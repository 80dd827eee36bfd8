import { z } from "zod";
import { SetupError } from "../core/errors.js";
import { accessConfig } from "../features/access/config.js";
import { recallConfig } from "../features/recall/config.js";
import { HttpUrl, Path, Switch, wholeNumber } from "../platform/config-fields.js";

/** Each key is also a flag in kebab case, and a `CTXBUS_` variable. */
export const Config = z.strictObject({
  port: wholeNumber(0, 65_535).default(7420).describe("The port to listen on; 0 picks a free one."),
  host: z.string().min(1).default("127.0.0.1").describe("The address to listen on."),
  data: z.string().min(1).default("./ctxbus-data").describe("The folder for the embedded database and keys."),
  databaseUrl: z
    .string()
    .regex(/^postgres(?:ql)?:\/\//, "must start with postgres://")
    .optional()
    .describe("A Postgres server with pgvector, in place of the embedded database."),
  databaseCa: Path.optional().describe("The certificate authority to verify that server with."),
  directUrl: z
    .string()
    .optional()
    .describe("The same database without a transaction pooler, for the job queue."),
  poolSize: wholeNumber(2, 1000).default(10).describe("The most connections to that server."),
  redisUrl: z
    .string()
    .regex(/^rediss?:\/\//, "must start with redis:// or rediss://")
    .optional()
    .describe("With a server, schedule jobs on Redis instead of Postgres."),
  jobs: Switch.default(true).describe("Leave background jobs to `ctxbus worker`."),
  vault: z
    .union([z.literal(false), Path])
    .optional()
    .describe("The folder of the Obsidian vault (DATA/vault)."),
  rebuild: Switch.default(false).describe("Write the whole vault again."),
  keyFile: Path.optional().describe("The signing and encryption keys (DATA/keys.json)."),
  grpcPort: wholeNumber(0, 65_535).optional().describe("Serve A2A over gRPC too, on this port."),
  ...accessConfig,
  ...recallConfig,
  publicUrl: HttpUrl.optional().describe(
    "The URL at which others reach the bus. Switches on authentication.",
  ),
  auth: Switch.default(false).describe("Demand a key even on loopback."),
  allowPrivateUrls: Switch.default(false).describe("Let the bus call private and loopback addresses."),
  logLevel: z
    .enum(["debug", "info", "warn", "error", "silent"])
    .default("warn")
    .describe("The least level of the JSON log on standard error."),
});
export type Config = z.output<typeof Config>;
export type ConfigInput = z.input<typeof Config>;

export type Environment = Readonly<Record<string, string | undefined>>;

const commonVariables: Environment = { databaseUrl: "DATABASE_URL", redisUrl: "REDIS_URL" };

export function flagOf(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function variableOf(key: string): string {
  return `CTXBUS_${flagOf(key).replaceAll("-", "_").toUpperCase()}`;
}

/** A value that is given wins over its variable. An empty variable is an absent one. */
export function parseConfig(given: ConfigInput, environment: Environment = {}): Config {
  const values: Record<string, unknown> = { ...given };
  for (const key of Object.keys(Config.shape)) {
    values[key] ??= environment[variableOf(key)] || environment[commonVariables[key] ?? ""] || undefined;
  }
  if (
    given.vault === undefined &&
    (isOn(environment.CTXBUS_NO_VAULT) || Switch.safeParse(values.vault).data === false)
  ) {
    values.vault = false;
  }
  const parsed = Config.safeParse(values);
  if (parsed.success) return withCompanions(parsed.data);

  const problems = parsed.error.issues.map(({ path: [key], message }) =>
    typeof key === "string" ? `--${flagOf(key)} (${variableOf(key)}): ${message}.` : `${message}.`,
  );
  throw new SetupError(problems.join("\n"));
}

function isOn(variable: string | undefined): boolean {
  return Switch.safeParse(variable).data === true;
}

const companions: Partial<Record<keyof Config, (keyof Config)[]>> = {
  tlsCert: ["tlsKey"],
  tlsKey: ["tlsCert"],
  tlsClientCa: ["tlsCert"],
  oidcIssuer: ["oidcAudience"],
  oidcJwksUrl: ["oidcIssuer"],
  supabaseAuth: ["supabaseUrl", "supabaseKey"],
  checkpointBucket: ["supabaseUrl", "supabaseKey"],
};

function withCompanions(config: Config): Config {
  for (const [key, needed] of Object.entries(companions)) {
    const missing = config[key as keyof Config] && needed.find((other) => config[other] === undefined);
    if (missing) throw new SetupError(`--${flagOf(key)} needs --${flagOf(missing)} too.`);
  }
  return config;
}
