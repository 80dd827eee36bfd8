import { unescape as unescaped } from "node:querystring";
import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { isStorable } from "../../core/text/storable.js";
import type { Caller } from "../../platform/caller.js";
import { Name } from "../../platform/operation/fields.js";

const Initialize = z.object({
  method: z.literal("initialize"),
  params: z.object({ clientInfo: z.object({ name: z.string() }) }),
});
const sessionPrefix = "client.";

/**
 * The caller under its MCP client's name, unless its key may speak only for its own agent. A client says its name
 * once, and the bus keeps no sessions. So the name is handed back as the session id, which the client repeats.
 */
export function asClient(
  caller: Caller,
  request: FastifyRequest,
  reply: FastifyReply,
  body: unknown,
): Caller {
  const introduced = nameIn(Initialize.safeParse(body).data?.params.clientInfo.name);
  if (introduced) reply.raw.setHeader("mcp-session-id", sessionPrefix + encodeURIComponent(introduced));

  const { "ctxbus-client": stated, "mcp-session-id": session } = request.headers;
  const repeated = session?.toString().startsWith(sessionPrefix) ? session.slice(sessionPrefix.length) : "";
  const name = nameIn((request.query as { from?: unknown }).from ?? unescaped(String(stated ?? repeated)));
  return name && caller.speaksForOthers ? { ...caller, agent: name } : caller;
}

function nameIn(value: unknown): string | undefined {
  const name = Name.safeParse(value).data;
  return name && isStorable(name) ? name.replace(/\s+/g, " ") : undefined;
}
