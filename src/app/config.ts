import { z } from "zod";
import { SetupError } from "../core/errors.js";
import { accessConfig } from "../features/access/config.js";
import { ledgerConfig } from "../features/ledger/config.js";
import { recallConfig } from "../features/recall/config.js";
import { platformConfig } from "../platform/config.js";
import { Switch, wholeNumber } from "../platform/config-fields.js";
import { vaultConfig } from "./own-vault/config.js";

/** Each key is also a flag in kebab case, and a `CTXBUS_` variable. */
export const Config = z.strictObject({
  port: wholeNumber(0, 65_535).default(7420).describe("The port to listen on; 0 picks a free one."),
  ...platformConfig,
  ...vaultConfig,
  grpcPort: wholeNumber(0, 65_535).optional().describe("Serve A2A over gRPC too, on this port."),
  ...accessConfig,
  ...recallConfig,
  ...ledgerConfig,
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
  readUrl: ["databaseUrl"],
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
