import {
  createRemoteJWKSet,
  decodeJwt,
  errors,
  type JWTPayload,
  type JWTVerifyGetKey,
  jwtVerify,
} from "jose";
import { z } from "zod";
import { defaultSpace } from "../../core/context/space-name.js";
import { BusError } from "../../core/errors.js";
import { limits } from "../../core/limits.js";
import { isStorable } from "../../core/text/storable.js";
import { type Bus, perBus } from "../../platform/bus.js";
import { type Caller, Scope } from "../../platform/caller.js";
import { supabaseOf } from "../../platform/supabase.js";
import { accessConfigOf } from "./config.js";

const leewaySeconds = 30;
const algorithms = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"];

const Words = z.union([z.array(z.string()), z.string().transform((text) => text.split(/[\s,]+/))]).catch([]);
const Name = z.string().min(1).max(limits.nameLength).refine(isStorable);
const Grants = z.object({ scopes: Words, spaces: Words, agent: Name.optional().catch(undefined) });

/** Checks an OAuth 2, OpenID Connect or Supabase access token. */
export async function callerOfToken(bus: Bus, token: string): Promise<Caller> {
  const { oidcIssuer, supabaseAuth } = accessConfigOf(bus);
  const { supabaseUrl } = bus.config;
  try {
    const { iss } = decodeJwt(token);
    if (oidcIssuer && iss === oidcIssuer) return await oidcCaller(bus, token);
    if (supabaseAuth && iss === `${supabaseUrl}/auth/v1`) return await supabaseCaller(bus, token);
    throw refused("its issuer is not one that this bus trusts");
  } catch (error) {
    if (error instanceof BusError) throw error;
    const isProviders = [errors.JWKSTimeout, errors.JWKSInvalid].some((kind) => error instanceof kind);
    if (error instanceof errors.JOSEError && error.code !== errors.JOSEError.code && !isProviders)
      throw refused(error.message);
    bus.log.warn({ err: error }, "The identity provider cannot be reached");
    throw new BusError("unavailable", "The identity provider cannot be reached to check the token.", {
      retryAfter: 5,
    });
  }
}

const jwksOf = perBus((bus) => {
  const config = accessConfigOf(bus);
  let found: Promise<JWTVerifyGetKey> | undefined;
  async function discover(): Promise<JWTVerifyGetKey> {
    if (config.oidcJwksUrl) return createRemoteJWKSet(new URL(config.oidcJwksUrl));
    const url = `${config.oidcIssuer?.replace(/\/$/, "")}/.well-known/openid-configuration`;
    const answer = await fetch(url, { signal: AbortSignal.timeout(5000) });
    return createRemoteJWKSet(new URL(z.object({ jwks_uri: z.url() }).parse(await answer.json()).jwks_uri));
  }
  return (): Promise<JWTVerifyGetKey> =>
    (found ??= discover().catch((error: unknown) => {
      found = undefined;
      throw error;
    }));
});

async function oidcCaller(bus: Bus, token: string): Promise<Caller> {
  const { payload } = await jwtVerify(token, await jwksOf(bus)(), {
    issuer: accessConfigOf(bus).oidcIssuer,
    audience: accessConfigOf(bus).oidcAudience,
    algorithms,
    requiredClaims: ["exp", "sub"],
    clockTolerance: leewaySeconds,
    currentDate: new Date(bus.clock.now()),
  });
  const grants = Grants.parse({
    scopes: payload.scope ?? payload.scp,
    spaces: payload.spaces ?? [defaultSpace],
    agent: payload.agent,
  });
  return callerOf("oidc", payload, grants);
}

async function supabaseCaller(bus: Bus, token: string): Promise<Caller> {
  const { data, error } = await (await supabaseOf(bus)).auth.getClaims(token).catch(() => {
    throw refused("Supabase Auth does not accept it");
  });
  if (error?.name === "AuthRetryableFetchError") throw error;
  if (!data) throw refused("Supabase Auth does not accept it");
  // getClaims checks the signature and the expiry, and nothing else.
  const claims = data.claims as JWTPayload;
  if (![claims.aud].flat().includes("authenticated")) throw refused("it is not a signed-in user's");
  if ((claims.nbf ?? 0) > bus.clock.now() / 1000 + leewaySeconds) throw refused("it is not valid yet");
  // Never user_metadata, which users can write themselves.
  return callerOf("supabase", claims, Grants.parse(claims.app_metadata ?? {}));
}

function callerOf(
  provider: string,
  { sub }: JWTPayload,
  { scopes, spaces, agent }: z.infer<typeof Grants>,
): Caller {
  if (!Name.safeParse(sub).success) throw refused("it has no usable subject");
  const id = `${provider}:${sub}`;
  return {
    id,
    actor: id,
    agent,
    scopes: scopes.flatMap((scope) => Scope.safeParse(scope.replace(/^ctxbus[:.]/, "")).data ?? []),
    spaces: spaces.includes("*") ? "all" : spaces,
    speaksForOthers: false,
    local: false,
  };
}

function refused(reason: string): BusError {
  return new BusError("unauthenticated", `The token is refused: ${reason}.`);
}
