import type { FastifyInstance } from "fastify";
import type { Bus } from "../../platform/bus.js";
import { authorize } from "../../platform/caller.js";
import { jsonBodyOf } from "../http/body.js";
import { callOf } from "../http/request.js";

/** Streamable HTTP without sessions, so that any instance can answer any request. */
export function addMcpRoute(app: FastifyInstance, bus: Bus): void {
  app.post("/mcp", async (request, reply) => {
    const call = callOf(bus, request, reply);
    authorize(call.caller, "any", call.space);
    const body = jsonBodyOf(request) ?? null;
    const [{ StreamableHTTPServerTransport }, { mcpServerFor }] = await Promise.all([
      import("@modelcontextprotocol/sdk/server/streamableHttp.js"),
      import("./server.js"),
    ]);
    const server = mcpServerFor(call);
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
