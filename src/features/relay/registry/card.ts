import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import { limits } from "../../../core/limits.js";

export const Skill = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string(),
  tags: z.array(z.string()),
});
export type Skill = z.infer<typeof Skill>;

export const Endpoint = z.object({
  url: z.string(),
  binding: z.enum(["JSONRPC", "HTTP+JSON"]),
  version: z.enum(["1.0", "0.3"]),
  tenant: z.string().optional(),
});
export type Endpoint = z.infer<typeof Endpoint>;

/** What the bus keeps of an Agent Card, whichever version of A2A wrote it. */
export interface Card {
  name: string;
  description: string;
  skills: Skill[];
  /** The one that the bus itself calls. */
  endpoint: Endpoint;
  /** For callers of a recorded agent that speak another binding or version. All are on the origin of `endpoint`. */
  otherEndpoints?: Endpoint[];
  streaming: boolean;
  /** The header that the card's API key scheme names, if it has one. */
  apiKeyHeader?: string;
  demandsCredentials: boolean;
}

/** Postgres holds neither a NUL nor a lone surrogate, and another party's text may have both. */
export function storable(text: string): string {
  return text.toWellFormed().replaceAll("\0", "\ufffd");
}

const expected = (what: string) => ({
  error: ({ input }: { input: unknown }): string => (input === undefined ? "is missing" : `must be ${what}`),
});
const Text = z.string(expected("text")).transform((text) => storable(text).trim());
const listOf = <Item extends z.ZodType>(item: Item) =>
  z.array(item, expected("a list")).max(1000, "has more than 1,000 entries").nullish();

const WireInterface = z.object(
  {
    url: Text,
    protocolBinding: Text.nullish(),
    transport: Text.nullish(),
    protocolVersion: Text.nullish(),
    tenant: Text.nullish(),
  },
  expected("an object"),
);

const WireSkill = z.object(
  { id: Text.nullish(), name: Text.nullish(), description: Text.nullish(), tags: listOf(Text) },
  expected("an object"),
);

const KeyScheme = z.object({ name: Text, in: z.string().optional(), location: z.string().optional() });

const WireCard = z.object(
  {
    name: Text.pipe(
      z.string().min(1, "is empty").max(limits.nameLength, `is longer than ${limits.nameLength} characters`),
    ),
    description: Text.nullish(),
    skills: listOf(WireSkill),
    capabilities: z
      .object({ streaming: z.boolean(expected("true or false")).nullish() }, expected("an object"))
      .nullish(),
    supportedInterfaces: listOf(WireInterface),
    url: Text.nullish(),
    preferredTransport: Text.nullish(),
    additionalInterfaces: listOf(WireInterface),
    securitySchemes: z.record(z.string(), z.looseObject({}), expected("an object")).nullish(),
    securityRequirements: listOf(z.unknown()),
    security: listOf(z.unknown()),
  },
  expected("a JSON object"),
);
type WireCard = z.infer<typeof WireCard>;

/** Reads a card of A2A 1.0, of 0.3, or an older `agent.json`. A refusal lists all that is wrong with it. */
export function readCard(json: unknown, cardUrl: string): Card {
  const parsed = WireCard.safeParse(json);
  if (!parsed.success) {
    const problems = parsed.error.issues
      .slice(0, 10)
      .map(({ path, message }) => `${z.core.toDotPath(path) || "it"} ${message}`);
    throw unusable(cardUrl, problems.join("; "));
  }
  const wire = parsed.data;
  const [endpoint, ...others] = endpointsOf(wire, cardUrl);
  return {
    name: wire.name.replace(/\s+/g, " "),
    description: wire.description ?? "",
    skills: (wire.skills ?? []).map(({ id, name, description, tags }) => ({
      id: id ?? name ?? "",
      name: name ?? id ?? "",
      description: description ?? "",
      tags: tags ?? [],
    })),
    endpoint,
    otherEndpoints: others.filter(({ url }) => new URL(url).origin === new URL(endpoint.url).origin),
    streaming: wire.capabilities?.streaming ?? false,
    apiKeyHeader: apiKeyHeaderOf(wire),
    demandsCredentials: Boolean(wire.securityRequirements?.length || wire.security?.length),
  };
}

/** Undefined for a binding that the bus does not speak. A card that names none means JSON-RPC. */
export function bindingNamed(name: string): Endpoint["binding"] | undefined {
  return Endpoint.shape.binding.safeParse((name || "JSONRPC").toUpperCase().replace("JSON-RPC", "JSONRPC"))
    .data;
}

/** The interfaces that the bus speaks, in the order that the agent prefers. */
function endpointsOf(wire: WireCard, cardUrl: string): [Endpoint, ...Endpoint[]] {
  const older = [
    ...(wire.url ? [{ url: wire.url, transport: wire.preferredTransport }] : []),
    ...(wire.additionalInterfaces ?? []),
  ].map((entry) => ({ ...entry, protocolVersion: "0.3" }));
  const offered: z.infer<typeof WireInterface>[] = [...(wire.supportedInterfaces ?? []), ...older];
  if (offered.length === 0) throw unusable(cardUrl, "it has neither supportedInterfaces nor url");

  const usable: Endpoint[] = [];
  const refused: string[] = [];
  for (const { url, protocolBinding, transport, protocolVersion, tenant } of offered) {
    const named = protocolBinding || transport || "";
    const binding = bindingNamed(named);
    const major = (protocolVersion || "1").split(".")[0];
    if (!binding) refused.push(`the binding ${named.toUpperCase()} is neither JSONRPC nor HTTP+JSON`);
    else if (major !== "0" && major !== "1") refused.push(`A2A ${protocolVersion} is neither 1.x nor 0.x`);
    else if (!/^(https?:\/\/|\/)/i.test(url) || !URL.canParse(url, cardUrl)) {
      refused.push(`"${url}" is not an http or https URL`);
    } else {
      const version = major === "0" ? "0.3" : "1.0";
      usable.push({ url: reachable(url, cardUrl), binding, version, ...(tenant && { tenant }) });
    }
  }
  const [first, ...others] = usable;
  if (first) return [first, ...others];
  throw unusable(cardUrl, `it offers no interface that the bus can call (${refused.join("; ")})`);
}

/** Many servers put the address that they bind into their card. The host that served the card is meant. */
function reachable(address: string, cardUrl: string): string {
  const url = new URL(address, cardUrl);
  if (url.hostname === "0.0.0.0" || url.hostname === "[::]") url.hostname = new URL(cardUrl).hostname;
  return url.href;
}

function apiKeyHeaderOf({ securitySchemes }: WireCard): string | undefined {
  return Object.values(securitySchemes ?? {})
    .map((scheme) => KeyScheme.safeParse(scheme.apiKeySecurityScheme ?? scheme).data)
    .find((scheme) => (scheme?.location ?? scheme?.in) === "header")?.name;
}

function unusable(cardUrl: string, problem: string): BusError {
  return new BusError("invalid_input", `The Agent Card at ${cardUrl} cannot be used: ${problem}.`);
}
