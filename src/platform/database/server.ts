import pg from "pg";
import { messageOf, SetupError } from "../../core/errors.js";
import { type Tls, type TlsSettings, tlsChoices } from "./tls.js";

export interface ServerSettings {
  databaseCa?: string;
  poolSize: number;
}

const tlsNames = ["sslmode", "sslrootcert", "sslcert", "sslkey", "sslpassword"] as const;
const lacksTls = "The server does not support SSL connections";

/** Finds out how to connect to a server. Where `sslmode` allows both, it is settled here whether TLS is used. */
export async function serverOptions(url: string, settings: ServerSettings): Promise<pg.PoolConfig> {
  const failures: string[] = [];
  for (const options of serverChoices(url, settings)) {
    try {
      await (await openClient(options)).end();
      return options;
    } catch (error) {
      if (error instanceof TypeError) throw new SetupError(`${invalidUrl} (${messageOf(error)})`);
      failures.push(messageOf(error));
      if (!mayBeAboutTls(error)) break;
    }
  }
  const causes = [...new Set(failures)].filter((cause) => failures.length === 1 || cause !== lacksTls);
  throw new SetupError(`Cannot open ${describeServer(url)}: ${causes.join("; ")}${hintFor(url, causes)}`);
}

/** A server that is away or busy says nothing about TLS, and must not be the reason for going without it. */
function mayBeAboutTls(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return !/^5[37]/.test(error.code ?? "");
  return !/timeout|ENOTFOUND|ECONNREFUSED|UNREACH/.test(messageOf(error));
}

const invalidUrl = "The database's URL cannot be read. Write a password's # / ? and @ as %23 %2F %3F and %40";

/** The options that a URL allows, the preferred one first. */
export function serverChoices(url: string, { poolSize, databaseCa }: ServerSettings): pg.PoolConfig[] {
  // By hand, since `postgres://me@/name?host=/run/postgresql` is no URL to Node.
  const [, address = url, query] = /^([^?]*)\?(.*)$/s.exec(url) ?? [];
  const parameters = new URLSearchParams(query);
  const tls: TlsSettings = {};
  for (const name of tlsNames) tls[name] = parameters.get(name) || undefined;
  tls.sslmode ??= impliedMode(url, parameters, databaseCa);
  for (const name of tlsNames) tls[name] ??= process.env[`PG${name.toUpperCase()}`] || undefined;
  tls.sslrootcert = databaseCa ?? tls.sslrootcert;
  for (const name of [...tlsNames, "ssl", "uselibpqcompat"]) parameters.delete(name);

  const host = parameters.get("host") ?? URL.parse(url)?.hostname ?? "";
  const choices: Tls[] = /^(?:\/|%2f)/i.test(host) ? [false] : tlsChoices(tls);
  return choices.map((ssl) => ({
    connectionString: parameters.size > 0 ? `${address}?${parameters}` : address,
    ssl,
    max: poolSize,
    application_name: "ctxbus",
    connectionTimeoutMillis: 10_000,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
  }));
}

/** Whoever gives an authority or a certificate wants TLS, and must not get a plain connection without a word. */
function impliedMode(url: string, parameters: URLSearchParams, databaseCa?: string): string | undefined {
  const ssl = parameters.get("ssl");
  if (ssl === "0" || ssl === "false") return "disable";
  if (ssl === "no-verify") return "require";
  if (databaseCa) return "verify-full";
  if (/\.supabase\.com?$/.test(URL.parse(url)?.hostname ?? "")) return "require";
  return ssl || parameters.has("sslrootcert") || parameters.has("sslcert") ? "verify-full" : undefined;
}

export function hintFor(url: string, causes: string[]): string {
  const isDirect = /^db\.\w+\.supabase\.co$/.test(URL.parse(url)?.hostname ?? "");
  return isDirect && causes.some((cause) => /ENOTFOUND|ENODATA|UNREACH|EADDRNOTAVAIL/.test(cause))
    ? ". Supabase's direct host has only an IPv6 address. Without IPv6, use its session pooler's URL."
    : "";
}

async function openClient(options: pg.ClientConfig): Promise<pg.Client> {
  const client = new pg.Client(options);
  client.on("error", () => {});
  await client.connect().catch((error: unknown) => {
    void client.end();
    throw error;
  });
  return client;
}

/**
 * Whether a pooler gives each client a server connection of its own. One that lends them by the transaction
 * either hands the same one to two clients, or several to one.
 */
export async function keepsSessions(options: pg.ClientConfig): Promise<boolean> {
  const clients: pg.Client[] = [];
  try {
    const seen = [new Set<number>(), new Set<number>()];
    for (const _ of seen) clients.push(await openClient({ ...options, query_timeout: 3000 }));
    for (const turn of [0, 0, 0, 1, 1, 0, 1, 1, 1, 0, 0, 1]) {
      const answer = await clients[turn]?.query("select pg_backend_pid() as pid");
      seen[turn]?.add(answer?.rows[0].pid);
    }
    return seen.every(({ size }) => size === 1) && new Set(seen.flatMap((pids) => [...pids])).size === 2;
  } catch {
    // It has no two sessions to spare.
    return false;
  } finally {
    await Promise.allSettled(clients.map((client) => client.end()));
  }
}

/** Names a server without its credentials. */
export function describeServer(databaseUrl: string): string {
  const url = URL.parse(databaseUrl);
  return url ? `Postgres at ${url.host}${url.pathname}` : "Postgres";
}
