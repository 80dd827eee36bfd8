import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import {
  CallToolRequestSchema,
  type CallToolResult,
  ErrorCode,
  ListResourcesRequestSchema,
  ListResourceTemplatesRequestSchema,
  ListToolsRequestSchema,
  McpError,
  ReadResourceRequestSchema,
  type Tool,
} from "@modelcontextprotocol/sdk/types.js";
import { titleOf } from "../../core/context/title.js";
import { operations } from "../../features/catalogue.js";
import { resolve } from "../../features/memory/operations/resolve.js";
import { recall } from "../../features/recall/operations/recall.js";
import type { Result } from "../../features/recall/search.js";
import type { Call } from "../../platform/call.js";
import { hasScope } from "../../platform/caller.js";
import { invoke, publicError } from "../../platform/operation/invoke.js";
import { jsonSchemaOf } from "../../platform/operation/schema.js";
import { packageVersion } from "../../platform/package.js";

const scheme = "ctxbus://contexts/";
const resourceNotFound = -32002;

const offered = operations
  .filter(({ audience }) => audience === "agents")
  .map((operation) => {
    const { name, summary, description, input, effect } = operation;
    const tool: Tool = {
      name,
      description: [summary, description].filter(Boolean).join(" "),
      inputSchema: jsonSchemaOf(input, "input") as Tool["inputSchema"],
      annotations: {
        readOnlyHint: effect === "reads",
        destructiveHint: effect === "destroys",
        openWorldHint: name === "dispatch",
      },
    };
    return { operation, tool };
  });

/** The agents' operations as tools, and contexts as resources, for one request. */
export function mcpServerFor(call: Call): Server {
  const server = new Server(
    { name: "ctxbus", version: packageVersion },
    {
      capabilities: { tools: {}, resources: {} },
      instructions:
        "Shared memory for agents. Use recall before you work, and remember what you decide. Cite contexts by their ctx_ ids.",
    },
  );
  function refuse(error: unknown): never {
    const { status, message, code } = publicError(call.bus, error);
    throw new McpError(
      status === 404 ? resourceNotFound : status >= 500 ? ErrorCode.InternalError : ErrorCode.InvalidParams,
      message,
      { code },
    );
  }

  server.setRequestHandler(ListToolsRequestSchema, () => ({
    tools: offered.filter(({ operation }) => hasScope(call.caller, operation.scope)).map(({ tool }) => tool),
  }));
  server.setRequestHandler(CallToolRequestSchema, async ({ params }): Promise<CallToolResult> => {
    const operation = offered.find(({ tool }) => tool.name === params.name)?.operation;
    if (!operation) throw new McpError(ErrorCode.InvalidParams, "There is no such tool.");
    try {
      const output = await invoke(operation, params.arguments, call);
      return {
        content: [{ type: "text", text: operation.render(output) }],
        structuredContent: output as Record<string, unknown>,
      };
    } catch (error) {
      const refusal = publicError(call.bus, error);
      return {
        isError: true,
        content: [{ type: "text", text: refusal.message }],
        structuredContent: { ...refusal.toJSON() },
      };
    }
  });

  server.setRequestHandler(ListResourceTemplatesRequestSchema, () => ({
    resourceTemplates: [
      {
        name: "context",
        uriTemplate: `${scheme}{ref}`,
        description: resolve.summary,
        mimeType: "text/plain",
      },
    ],
  }));
  server.setRequestHandler(ListResourcesRequestSchema, async ({ params }) => {
    const page = (await invoke(recall, { limit: 50, cursor: params?.cursor }, call).catch(refuse)) as {
      results: Result[];
      cursor?: string;
    };
    return {
      resources: page.results.map(({ id, record, citation }) => ({
        uri: scheme + id,
        name: id,
        title: titleOf(record),
        description: citation,
        mimeType: "text/plain",
      })),
      nextCursor: page.cursor,
    };
  });
  server.setRequestHandler(ReadResourceRequestSchema, async ({ params: { uri } }) => {
    if (!uri.startsWith(scheme))
      throw new McpError(resourceNotFound, `A context's URI starts with ${scheme}.`);
    const view = await invoke(resolve, { ref: uri.slice(scheme.length) }, call).catch(refuse);
    return {
      contents: [
        { uri, mimeType: "text/plain", text: resolve.render(view as never) },
        { uri, mimeType: "application/json", text: JSON.stringify(view) },
      ],
    };
  });
  return server;
}
