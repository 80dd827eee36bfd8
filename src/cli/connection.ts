import { type Command, Option } from "commander";
import type { Agent } from "undici";
import { type Client, createClient } from "../client/client.js";
import { SetupError } from "../core/errors.js";
import { busSettings, seemsRunning, urlAt, usualPort } from "./connect/bus/personal.js";
import { adminKeyIn, savedKeyFor, targetOf } from "./connect/bus/target.js";

export interface Connection {
  url: string;
  key?: string;
  space?: string;
  data: string;
  json?: boolean;
}

const usualData = "./ctxbus-data";

/** For a command that uses `connect`. `keyFlag` differs for `verify`, whose --key is the verifier's. */
export function withConnection(command: Command, keyFlag?: string): Command {
  return withConnectionFlags(command, keyFlag).hook("preAction", () => configureFetch());
}

export function withConnectionFlags(command: Command, keyFlag = "--key <key>"): Command {
  const options = [
    new Option("--url <url>", "The bus.")
      .env("CTXBUS_URL")
      .default(urlAt(process.env.CTXBUS_PORT || (seemsRunning() ? busSettings().port : usualPort))),
    new Option(keyFlag, "A key or token for it.").env("CTXBUS_KEY"),
    new Option("--space <name>", "The space.").env("CTXBUS_SPACE"),
    new Option("--data <folder>", "The data folder of a bus on this machine, for its first admin key.")
      .env("CTXBUS_DATA")
      .default(usualData),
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

export function assertUrl(url: string): void {
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw new SetupError("--url must be a URL such as http://127.0.0.1:7420.");
}

/** The first admin key is only ever sent to this machine. */
export function keyFor({ url, key, data }: Connection): string | undefined {
  assertUrl(url);
  if (key) return key.trim();
  const isLocal = /^(?:localhost|127\.[\d.]+|\[::1\])$/.test(new URL(url).hostname);
  const isPersonal = data === usualData && targetOf(url).isPersonal && seemsRunning();
  return (isLocal ? adminKeyIn(isPersonal ? busSettings().data : data) : undefined) ?? savedKeyFor(url);
}

export function connect(connection: Connection, headers?: Record<string, string>): Client {
  return createClient({ url: connection.url, space: connection.space, key: keyFor(connection), headers });
}
