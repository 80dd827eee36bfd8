import type { IncomingHttpHeaders } from "node:http";
import { unescape as unescaped } from "node:querystring";
import { BusError } from "../../core/errors.js";
import { type Bus, perBus } from "../../platform/bus.js";
import { type Caller, localCaller } from "../../platform/caller.js";
import { freshCache } from "../../platform/fresh-cache.js";
import { accessConfigOf } from "./config.js";
import { hasEverHadKey } from "./queries/keys.js";

const loopback = /^(?:localhost|127(?:\.\d{1,3}){3}|\[::1\]|::1)$/i;
const forwardingHeaders = [
  "forwarded",
  "x-forwarded-for",
  "x-forwarded-host",
  "x-forwarded-proto",
  "x-real-ip",
  "via",
];

function allowsLocalMode(bus: Bus): boolean {
  const { host, publicUrl } = bus.config;
  const { auth, adminKey, oidcIssuer, supabaseAuth, tlsClientCa } = accessConfigOf(bus);
  return loopback.test(host) && !(auth || publicUrl || adminKey || oidcIssuer || supabaseAuth || tlsClientCa);
}

const modeOf = perBus((bus) => ({
  isPossible: allowsLocalMode(bus),
  hadKey: freshCache({ load: () => hasEverHadKey(bus.db), maxAgeMs: 1000 }),
}));

export async function isLocalMode(bus: Bus): Promise<boolean> {
  const mode = modeOf(bus);
  if (mode.isPossible && (await mode.hadKey.get(""))) mode.isPossible = false;
  return mode.isPossible;
}

export function leaveLocalMode(bus: Bus): void {
  modeOf(bus).isPossible = false;
}

/** With no key to ask for, the bus must know that neither a web page nor a proxy is calling. */
export function localCallerOf(headers: IncomingHttpHeaders): Caller {
  const { host = "", origin } = headers;
  const isForeign =
    !loopback.test(host.replace(/:\d+$/, "")) ||
    (origin !== undefined && origin.replace(/^https?:\/\//, "") !== host) ||
    // A page can make a request without an Origin, as for an image. A link that a person follows is fine.
    (/-site$/.test(String(headers["sec-fetch-site"])) && headers["sec-fetch-mode"] !== "navigate");
  if (isForeign || forwardingHeaders.some((name) => headers[name] !== undefined)) {
    throw new BusError(
      "forbidden",
      "In local mode the bus answers only direct requests from this machine. To serve others, start it with --auth or --public-url.",
    );
  }
  const user = headers["ctxbus-vault-user"];
  return typeof user === "string"
    ? vaultCaller(unescaped(user).replaceAll("\0", "").slice(0, 200).toWellFormed())
    : localCaller;
}

/** The person at a vault on this machine. */
export function vaultCaller(user: string): Caller {
  return { ...localCaller, actor: `vault:${user}` };
}
