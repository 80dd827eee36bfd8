import { isObject, stringOf } from "../../../core/text/json.js";
import { isLocalMode } from "../../../features/access/local-mode.js";
import type { StoredAgent } from "../../../features/relay/queries/agents.js";
import { bindingNamed } from "../../../features/relay/registry/card.js";
import type { Bus } from "../../../platform/bus.js";
import { securityOf } from "../card.js";
import type { JsonObject } from "../protocol/json.js";

/** Where a caller reaches an agent through the bus. */
export interface Stand {
  url: string;
  /** Such as `?from=planner`. A REST client appends paths to its URL, so only JSON-RPC carries it. */
  query: string;
}

/** The agent's own card, with every interface at the bus. Its signature would no longer hold, and is left out. */
export async function cardAt(
  bus: Bus,
  agent: StoredAgent,
  own: JsonObject,
  stand: Stand,
): Promise<JsonObject> {
  const { signatures: _signatures, securitySchemes, securityRequirements, security, ...card } = own;
  const moved = (interfaces: unknown): JsonObject[] =>
    (Array.isArray(interfaces) ? interfaces : []).filter(isObject).flatMap((offered) => {
      const binding = bindingNamed(stringOf(offered.protocolBinding ?? offered.transport ?? ""));
      return binding ? { ...offered, url: stand.url + (binding === "JSONRPC" ? stand.query : "") } : [];
    });
  const hasOlder = own.url !== undefined;
  const [preferred] = [...moved([{ transport: own.preferredTransport }]), ...moved(own.additionalInterfaces)];
  // Where the bus asks for no key and has no credentials for the agent, the caller's own pass through.
  const passesOwn = (await isLocalMode(bus)) && agent.credentials === null;
  return {
    ...card,
    ...(own.supportedInterfaces !== undefined && { supportedInterfaces: moved(own.supportedInterfaces) }),
    ...(own.additionalInterfaces !== undefined && { additionalInterfaces: moved(own.additionalInterfaces) }),
    ...(hasOlder && { url: preferred?.url, preferredTransport: preferred?.transport }),
    ...(passesOwn ? { securitySchemes, securityRequirements, security } : await securityOf(bus, hasOlder)),
  };
}
