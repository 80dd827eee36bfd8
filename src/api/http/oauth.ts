// Protected-resource metadata (RFC 9728), from which an MCP client learns where to get a token.
import type { FastifyInstance, FastifyRequest } from "fastify";
import { BusError } from "../../core/errors.js";
import { accessConfigOf } from "../../features/access/config.js";
import type { Bus } from "../../platform/bus.js";
import { publicUrlOf } from "./request.js";

const wellKnown = "/.well-known/oauth-protected-resource";
const mcpPath = /^(?:\/spaces\/[\w.-]+)?\/mcp(?=\/?(?:\?|$))/;

function issuersOf(bus: Bus): string[] {
  const { oidcIssuer, supabaseAuth } = accessConfigOf(bus);
  return [
    ...(oidcIssuer ? [oidcIssuer] : []),
    ...(supabaseAuth ? [`${bus.config.supabaseUrl}/auth/v1`] : []),
  ];
}

export function addOAuthRoutes(app: FastifyInstance, bus: Bus): void {
  // The path of the resource that is asked about follows the well-known one.
  for (const url of [wellKnown, `${wellKnown}/mcp`, `${wellKnown}/spaces/:space/mcp`]) {
    app.get(url, { config: { open: true } }, async (request) => {
      const issuers = issuersOf(bus);
      if (issuers.length === 0) throw new BusError("not_found", "This bus takes no OAuth tokens.");
      return {
        resource: publicUrlOf(bus, request) + resourcePathOf(request.url.slice(wellKnown.length)),
        resource_name: "ctxbus",
        authorization_servers: issuers,
        bearer_methods_supported: ["header"],
        // Clients ask for every scope that is listed. Supabase has none of ours: its grants are in app_metadata.
        ...(accessConfigOf(bus).oidcIssuer && { scopes_supported: ["ctxbus:read", "ctxbus:write"] }),
      };
    });
  }
}

/** The `WWW-Authenticate` of a 401. */
export function challengeFor(bus: Bus, request: FastifyRequest): string {
  const challenge = 'Bearer realm="ctxbus"';
  if (issuersOf(bus).length === 0) return challenge;
  try {
    const metadata = publicUrlOf(bus, request) + wellKnown + resourcePathOf(request.url);
    return `${challenge}, resource_metadata=${JSON.stringify(metadata)}`;
  } catch {
    // The request's Host is no host, so there is no URL to give.
    return challenge;
  }
}

function resourcePathOf(url: string): string {
  return mcpPath.exec(url)?.[0] ?? "";
}
