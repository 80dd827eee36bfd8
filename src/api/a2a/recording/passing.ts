import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import { isObject } from "../../../core/text/json.js";
import { assertStorable } from "../../../core/text/storable.js";
import type { StoredAgent } from "../../../features/relay/queries/agents.js";
import { Name } from "../../../platform/operation/fields.js";
import { jsonBodyOf } from "../../http/body.js";

/** A request on its way to an agent. */
export interface Passing {
  name: string;
  /** From the URL, for a caller whose code cannot be changed to say them. */
  from?: string;
  user?: string;
  /** Empty for JSON-RPC. */
  restPath: string;
  /** Without what was meant for the bus. */
  query: URLSearchParams;
  json: unknown;
  version: "1.0" | "0.3";
  asksForCard: boolean;
}

const Names = z.object({
  name: Name,
  from: Name.optional(),
  user: Name.refine((user) => user !== "*").optional(),
});

/** Only A2A's own paths pass, so that the agent's credentials open nothing else on its host. */
const step = "(?!\\.+(?:/|$))[^/\\\\]+";
const a2aPath = new RegExp(
  `^(?:${step}/)??(?:v1/)?(?:message:(?:send|stream)|tasks(?:/${step}){0,3}|(?<card>extendedAgentCard|card))$`,
);

export function passingOf(request: FastifyRequest): Passing {
  const { name, "*": restPath = "" } = request.params as { name: string; "*"?: string };
  const query = new URLSearchParams(/\?.*/.exec(request.url)?.[0]);
  const names = Names.safeParse({
    name,
    from: query.get("from") ?? undefined,
    user: query.get("user") ?? undefined,
  });
  if (!names.success)
    throw new BusError("invalid_input", `The URL's ${String(names.error.issues[0]?.path[0])} is not a name.`);
  assertStorable(names.data);
  for (const own of ["from", "user"]) query.delete(own);

  const rest = a2aPath.exec(restPath);
  if (restPath && !rest) throw new BusError("not_found", "A2A has nothing at this path.");
  const json = recordableJsonOf(request);
  const method = isObject(json) && !restPath && typeof json.method === "string" ? json.method : "";
  const stated = request.headers["a2a-version"]?.toString() ?? query.get("A2A-Version") ?? "";
  return {
    ...names.data,
    restPath,
    query,
    json,
    version: stated.startsWith("1") || /^[A-Z]/.test(method) ? "1.0" : "0.3",
    asksForCard: rest?.groups?.card !== undefined || /Extended(?:Agent)?Card$/.test(method),
  };
}

/** What is not JSON is the agent's to refuse. What is past the bus's limits would go unrecorded, and is refused here. */
function recordableJsonOf(request: FastifyRequest): unknown {
  try {
    return jsonBodyOf(request);
  } catch (error) {
    if (error instanceof BusError && error.details.syntax) return undefined;
    throw error;
  }
}

/** At the agent's interface for the caller's binding and version. With none for that version, the agent says so. */
export function urlAtAgent({ name, card }: StoredAgent, { restPath, query, version }: Passing): URL {
  const binding = restPath ? "HTTP+JSON" : "JSONRPC";
  const offered = [card.endpoint, ...(card.otherEndpoints ?? [])].filter((one) => one.binding === binding);
  const endpoint = offered.find((one) => one.version === version) ?? offered[0];
  if (!endpoint) throw new BusError("not_found", `${name} offers no ${binding} interface.`);

  const url = new URL(endpoint.url);
  const path = restPath.replace(/[^/:]+/g, encodeURIComponent);
  if (path) url.pathname = `${url.pathname.replace(/\/$/, "")}/${path}`;
  for (const [key, value] of query) if (!url.searchParams.has(key)) url.searchParams.append(key, value);
  return url;
}
