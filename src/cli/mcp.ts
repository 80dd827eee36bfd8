import type { JSONRPCMessage } from "@modelcontextprotocol/sdk/types.js";
import type { Command } from "commander";
import { messageOf } from "../core/errors.js";
import { type Connection, keyFor, withConnection } from "./connection.js";

export function addMcpCommand(program: Command): void {
  withConnection(
    program.command("mcp").description("Serve MCP over standard input and output, for a running bus."),
  ).action(bridge);
}

/** Passes each message on to the bus's /mcp, so that both transports offer exactly the same. */
async function bridge(connection: Connection): Promise<void> {
  const [{ StdioServerTransport }, { StreamableHTTPClientTransport }] = await Promise.all([
    import("@modelcontextprotocol/sdk/server/stdio.js"),
    import("@modelcontextprotocol/sdk/client/streamableHttp.js"),
  ]);
  const { url, space } = connection;
  const key = keyFor(connection);
  const headers = { ...(key && { authorization: `Bearer ${key}` }), ...(space && { "ctxbus-space": space }) };
  const bus = new StreamableHTTPClientTransport(new URL(`${url.replace(/\/+$/, "")}/mcp`), {
    requestInit: { headers },
  });
  const host = new StdioServerTransport();

  bus.onmessage = (message: JSONRPCMessage) => void host.send(message);
  host.onmessage = (message: JSONRPCMessage) => {
    bus.send(message).catch(async (error: Error) => {
      const problem = `The bus at ${url} did not take the request: ${messageOf(error.cause ?? error)}`;
      console.error(problem);
      if ("method" in message && "id" in message)
        await host.send({ jsonrpc: "2.0", id: message.id, error: { code: -32603, message: problem } });
    });
  };
  await Promise.all([bus.start(), host.start()]);
}
