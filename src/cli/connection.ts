import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Command, Option } from "commander";
import type { Agent } from "undici";
import { type Client, createClient } from "../client/client.js";
import { SetupError } from "../core/errors.js";
import { adminKeyName } from "../features/access/secret.js";

export interface Connection {
  url: string;
  key?: string;
  space?: string;
  data: string;
  json?: boolean;
}

/** For a command that uses `connect`. `keyFlag` differs for `verify`, whose --key is the verifier's. */
export function withConnection(command: Command, keyFlag?: string): Command {
  return withConnectionFlags(command, keyFlag).hook("preAction", () => configureFetch());
}

export function withConnectionFlags(command: Command, keyFlag = "--key <key>"): Command {
  const options = [
    new Option("--url <url>", "The bus.")
      .env("CTXBUS_URL")
      .default(`http://127.0.0.1:${process.env.CTXBUS_PORT || 7420}`),
    new Option(keyFlag, "A key or token for it.").env("CTXBUS_KEY"),
    new Option("--space <name>", "The space.").env("CTXBUS_SPACE"),
    new Option("--data <folder>", "The data folder of a bus on this machine, for its first admin key.")
      .env("CTXBUS_DATA")
      .default("./ctxbus-data"),
    new Option("--json", "Print JSON."),
  ];
  for (const option of options) command.addOption(option.helpGroup("Connection:"));
  return command;
}

/** Node 20's own dispatcher never settles a process's first request if the server hangs up at once. */
export async function configureFetch(options?: Agent.Options): Promise<void> {
  const undici = await import("undici");
  undici.setGlobalDispatcher(new undici.Agent(options));
}

/** The first admin key is only ever sent to this machine. */
export function keyFor({ url, key, data }: Connection): string | undefined {
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw new SetupError("--url must be a URL such as http://127.0.0.1:7420.");
  if (key || !/^(?:localhost|127\.[\d.]+|\[::1\])$/.test(new URL(url).hostname)) return key?.trim();
  try {
    return process.env.CTXBUS_ADMIN_KEY || readFileSync(join(data, adminKeyName), "utf8").trim();
  } catch {
    return undefined;
  }
}

export function connect(connection: Connection, headers?: Record<string, string>): Client {
  return createClient({ url: connection.url, space: connection.space, key: keyFor(connection), headers });
}
