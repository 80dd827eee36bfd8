// Remembers and resolves with the official MCP client.      node examples/mcp-client.mjs [URL]
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

const client = new Client({ name: "example", version: "1" });
await client.connect(
  new StreamableHTTPClientTransport(new URL("/mcp", process.argv[2] ?? "http://127.0.0.1:7420")),
);
const call = async (name, input) => (await client.callTool({ name, arguments: input })).structuredContent;

const { id } = await call("remember", { message: "Remember that the export runs at night." });
console.log(id, (await call("resolve", { ref: id })).record.body);
await client.close();
