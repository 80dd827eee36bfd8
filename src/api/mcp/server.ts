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
import type { WatchedCall } from "../../features/access/watched-call.js";
import { operations } from "../../features/catalogue.js";
import { resolve } from "../../features/memory/operations/resolve.js";
import { recall } from "../../features/recall/operations/recall.js";
import type { Result } from "../../features/recall/result.js";
import { hasScope } from "../../platform/caller.js";
import { invoke, publicError } from "../../platform/operation/invoke.js";
import type { Operation } from "../../platform/operation/operation.js";
import { jsonSchemaOf } from "../../platform/operation/schema.js";
import { packageVersion } from "../../platform/package.js";
import { answerForModel, type ModelAnswer } from "../budget.js";
import { coreTools } from "./core-tools.js";
import { portable } from "./portable-schema.js";

const scheme = "ctxbus://contexts/";
const resourceNotFound = -32002;

export type ToolSet = "all" | "core";

const toolSets = {
  all: {
    offered: operations.filter(({ audience }) => audience === "agents").map(offerOf),
    instructions:
      "Shared memory for agents. Use recall before you work, and remember what you decide. Cite contexts by their ctx_ ids.",
  },
  core: {
    offered: coreTools.map(offerOf),
    instructions: "Lasting memory. Recall before you work, and remember what you decide.",
  },
};

function offerOf(operation: Operation): { operation: Operation; tool: Tool } {
  const { name, summary, description, input, effect } = operation;
  const tool: Tool = {
    name,
    description: [summary, description].filter(Boolean).join(" "),
    inputSchema: portable(jsonSchemaOf(input, "input")) as Tool["inputSchema"],
    annotations: {
      readOnlyHint: effect === "reads",
      destructiveHint: effect === "destroys",
      openWorldHint: name === "dispatch",
    },
  };
  return { operation, tool };
}

/** The agents' operations as tools, and contexts as resources, for one request. */
export function mcpServerFor(call: WatchedCall, tools: ToolSet): Server {
  const { offered, instructions } = toolSets[tools];
  const server = new Server(
    { name: "ctxbus", version: packageVersion },
    { capabilities: { tools: {}, resources: {} }, instructions },
  );
  function resultOf({ text, data }: ModelAnswer): CallToolResult {
    const structured = tools === "all" && data && { structuredContent: { ...data } };
    return { content: [{ type: "text", text }], ...structured };
  }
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
      const answer =
        tools === "core"
          ? { text: String(await invoke(operation, params.arguments, call)) }
          : await answerForModel(operation, params.arguments, call);
      await call.confirm();
      return resultOf(answer);
    } catch (error) {
      const refusal = publicError(call.bus, error);
      return { isError: true, ...resultOf({ text: refusal.message, data: refusal.toJSON() }) };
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
    const page = (await invoke(
      recall,
      { limit: 50, cursor: params?.cursor, user: call.tags?.user },
      call,
    ).catch(refuse)) as {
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
