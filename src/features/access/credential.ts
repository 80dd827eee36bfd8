import type { IncomingHttpHeaders } from "node:http";
import { BusError } from "../../core/errors.js";

/** The key or token of a request, sent as Bearer, as `X-API-Key`, or as Basic. */
export function credentialOf(headers: IncomingHttpHeaders): string | undefined {
  const apiKey = headers["x-api-key"]?.toString().trim();
  // A gateway in front may keep Authorization for its own token.
  if (apiKey) return apiKey;
  if (!headers.authorization) return undefined;

  const [, scheme, value] = /^(bearer|basic) +(\S+) *$/i.exec(headers.authorization) ?? [];
  if (!scheme || !value) {
    throw new BusError("unauthenticated", 'The Authorization header must read "Bearer KEY", or be Basic.');
  }
  return scheme.toLowerCase() === "bearer" ? value : basicSecret(value);
}

/** The password, or else the user name: `curl -u :KEY` and `curl -u KEY:` are both in wide use. */
function basicSecret(encoded: string): string {
  const pair = Buffer.from(encoded, "base64").toString();
  const colon = pair.indexOf(":");
  return pair.slice(colon + 1) || pair.slice(0, colon);
}
