import type { IncomingHttpHeaders } from "node:http";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { BusError } from "../../core/errors.js";
import { type Bus, perBus } from "../../platform/bus.js";
import type { Caller } from "../../platform/caller.js";
import { freshCache } from "../../platform/fresh-cache.js";
import { accessConfigOf } from "./config.js";
import { credentialOf } from "./credential.js";
import { isLocalMode, localCallerOf } from "./local-mode.js";
import { keyInForce, type StoredKey } from "./queries/keys.js";
import { createRateLimiter } from "./rate-limit.js";
import { certificateDigest, digestOf } from "./secret.js";

export interface Credentials {
  headers: IncomingHttpHeaders;
  socket?: Socket;
  /** The common name of a client certificate that a transport other than HTTP has verified. */
  certificate?: string;
}

const jwt = /^[\w-]+\.[\w-]+\.[\w-]+$/;

const keysOf = perBus(({ db }) =>
  freshCache({ load: (digest: string) => keyInForce(db, digest), maxAgeMs: 1000 }),
);
const limiterOf = perBus(createRateLimiter);

/** A revocation holds here at once, and in other processes within a second. */
export function forgetKeys(bus: Bus): void {
  keysOf(bus).clear();
}

/** Who is calling. Every way in asks this, and it counts the call against the caller's rate. */
export async function authenticate(bus: Bus, credentials: Credentials): Promise<Caller> {
  const caller = await identify(bus, credentials);
  if (!caller.local)
    limiterOf(bus)(caller.id, caller.rateLimit ?? accessConfigOf(bus).rateLimit, performance.now());
  return caller;
}

/** As `authenticate`, without counting. A stream asks again as it goes, so that a revocation ends it. */
export async function identify(bus: Bus, credentials: Credentials): Promise<Caller> {
  if (await isLocalMode(bus)) return localCallerOf(credentials.headers);

  const secret = credentialOf(credentials.headers);
  const name = secret === undefined ? certificateNameOf(credentials) : undefined;
  if (secret === undefined && name === undefined) {
    throw new BusError("unauthenticated", "This bus needs a key. Send it as `Authorization: Bearer KEY`.");
  }
  const { oidcIssuer, supabaseAuth } = accessConfigOf(bus);
  if (secret !== undefined && (oidcIssuer || supabaseAuth) && jwt.test(secret)) {
    return (await import("./tokens.js")).callerOfToken(bus, secret);
  }
  const key = await keysOf(bus).get(secret === undefined ? certificateDigest(name ?? "") : digestOf(secret));
  if (!key || (key.expiresAt && key.expiresAt.getTime() <= bus.clock.now())) {
    throw new BusError(
      "unauthenticated",
      `This ${name ? "certificate" : "key"} is unknown, expired or revoked.`,
    );
  }
  return callerOfKey(key);
}

function certificateNameOf({ socket, certificate }: Credentials): string | undefined {
  return socket instanceof TLSSocket && socket.authorized
    ? socket.getPeerCertificate().subject?.CN?.toString()
    : certificate;
}

function callerOfKey({ id, agent, scopes, spaces, anyAgent, rateLimit }: StoredKey): Caller {
  return {
    id,
    actor: agent ?? id,
    agent: agent ?? undefined,
    scopes,
    spaces: spaces.includes("*") ? "all" : spaces,
    speaksForOthers: anyAgent,
    local: false,
    rateLimit: rateLimit ?? undefined,
  };
}
