import type { JSONWebKeySet } from "jose";
import { canonicalJson } from "../../../core/context/hash.js";
import { BusError } from "../../../core/errors.js";
import { decodeText } from "../../../core/text/decode.js";
import { parseJson } from "../../../core/text/json.js";
import type { Bus } from "../../../platform/bus.js";
import { outboundOf } from "../../../platform/outbound/of-bus.js";
import { type Card, readCard } from "./card.js";
import type { Signature } from "./view.js";

const wellKnown = ["agent-card.json", "agent.json"];
const cardLimits = { maxBytes: 1024 * 1024, timeoutMs: 10_000 };

export interface FetchedCard {
  card: Card;
  signature: Signature;
}

/** `url` is that of a card, or of an agent that serves one at a well-known path. */
export async function fetchCard(
  bus: Bus,
  url: string,
  headers: Record<string, string>,
): Promise<FetchedCard> {
  const { json, place } = await fetchCardJson(bus, url, headers);
  const card = readCard(json, place);
  (await outboundOf(bus)).check(card.endpoint.url);
  return { card, signature: await signatureOf(bus, json as object, place) };
}

/** The card as the agent serves it, and where it was found. */
export async function fetchCardJson(
  bus: Bus,
  url: string,
  headers: Record<string, string>,
): Promise<{ json: unknown; place: string }> {
  const outbound = await outboundOf(bus);
  const base = outbound.check(url);
  const below = wellKnown.map(
    (name) => new URL(`${base.pathname.replace(/\/$/, "")}/.well-known/${name}`, base).href,
  );
  const places = base.pathname.endsWith(".json") ? [base.href] : [...below, base.href];

  const answers: string[] = [];
  for (const place of places) {
    const response = await outbound.within(cardLimits)(place, {
      headers: { ...headers, accept: "application/json" },
    });
    const bytes = new Uint8Array(await response.arrayBuffer());
    const json = response.ok ? jsonOf(bytes) : undefined;
    if (json !== undefined) return { json, place };
    answers.push(
      `${new URL(place).pathname} answered ${response.ok ? "with something that is not JSON" : response.status}`,
    );
  }
  throw new BusError("upstream_failed", `${base.host} has no Agent Card: ${answers.join("; ")}.`);
}

function jsonOf(bytes: Uint8Array): unknown {
  try {
    return parseJson(decodeText(bytes));
  } catch {
    return undefined;
  }
}

/** A signature is checked with the keys that its `jku` names. One that fails makes the card unusable. */
async function signatureOf(bus: Bus, json: { signatures?: unknown }, cardUrl: string): Promise<Signature> {
  const { signatures, ...content } = json;
  if (!Array.isArray(signatures) || signatures.length === 0) return "none";
  const [jose, { canonicalizeAgentCard }] = await Promise.all([import("jose"), import("@a2a-js/sdk")]);
  // A2A 1.0 signs the card without its default values. Earlier signers took it as it is sent.
  const payloads = [() => canonicalizeAgentCard(content as never), () => canonicalJson(content)];

  let checked = false;
  for (const signature of signatures.slice(0, 4)) {
    const jku = await Promise.resolve(signature)
      .then((entry) => jose.decodeProtectedHeader({ protected: entry.protected }).jku)
      .catch(() => undefined);
    if (jku === undefined) continue;
    checked = true;
    const response = await (await outboundOf(bus)).within(cardLimits)(jku);
    const keys = jsonOf(new Uint8Array(await response.arrayBuffer())) as JSONWebKeySet;
    for (const payloadOf of payloads) {
      try {
        await jose.flattenedVerify(
          { ...signature, payload: jose.base64url.encode(payloadOf()) },
          jose.createLocalJWKSet(keys),
        );
        return "verified";
      } catch {
        // The next form, or the next signature, may hold.
      }
    }
  }
  if (!checked) return "unverified";
  throw new BusError(
    "verification_failed",
    `The Agent Card at ${cardUrl} is signed, and no signature matches it.`,
  );
}
