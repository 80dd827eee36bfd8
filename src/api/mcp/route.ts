import type { FastifyInstance, FastifyRequest } from "fastify";
import { everyUser } from "../../core/context/user.js";
import { BusError } from "../../core/errors.js";
import type { Bus } from "../../platform/bus.js";
import { authorize } from "../../platform/caller.js";
import { Name } from "../../platform/operation/fields.js";
import { jsonBodyOf } from "../http/body.js";
import { callOf } from "../http/request.js";
import { asClient } from "./client-name.js";
import type { ToolSet } from "./server.js";

/** Streamable HTTP without sessions, so that any instance can answer any request. */
export function addMcpRoute(app: FastifyInstance, bus: Bus): void {
  const config = { checksOrigin: true };
  app.post("/mcp", { config }, async (request, reply) => {
    const call = callOf(bus, request, reply);
    authorize(call.caller, "any", call.space);
    const body = jsonBodyOf(request) ?? null;
    const tools = toolSetOf(request);
    call.tags = userOf(request, tools);
    call.timeZone = (request.query as { timeZone?: string }).timeZone;
    if (tools === "core") call.caller = asClient(call.caller, request, reply, body);
    const [{ StreamableHTTPServerTransport }, { mcpServerFor }] = await Promise.all([
      import("@modelcontextprotocol/sdk/server/streamableHttp.js"),
      import("./server.js"),
    ]);
    const server = mcpServerFor(call, tools);
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: undefined,
      enableJsonResponse: true,
    });
    reply.raw.once("close", () => void server.close());
    await server.connect(transport);
    await transport.handleRequest(request.raw, reply.hijack().raw, body);
  });
  app.route({
    method: ["GET", "DELETE"],
    url: "/mcp",
    config,
    handler: async (_request, reply) =>
      reply
        .code(405)
        .header("allow", "POST")
        .send({
          jsonrpc: "2.0",
          id: null,
          error: { code: -32000, message: "This server keeps no sessions. Use POST." },
        }),
  });
}

function toolSetOf({ query }: FastifyRequest): ToolSet {
  const { tools = "all" } = query as { tools?: unknown };
  if (tools === "all" || tools === "core") return tools;
  throw new BusError("invalid_input", "`tools` is `core` or `all`.");
}

/** A `user` that cannot be honoured is refused, since what was meant for one person would be shared. */
function userOf({ query }: FastifyRequest, tools: ToolSet): { user: string } | undefined {
  const { user: given } = query as { user?: unknown };
  if (given === undefined) return undefined;
  if (tools !== "core")
    throw new BusError(
      "invalid_input",
      "`user` goes with the core tools. The others take it as an argument.",
    );
  const user = Name.safeParse(given).data;
  if (user && user !== everyUser) return { user };
  throw new BusError("invalid_input", "`user` must name one user.");
}
