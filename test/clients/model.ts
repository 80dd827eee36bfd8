// A scripted model on loopback, which speaks the APIs of Anthropic, OpenAI and Google as far as their agents need.
import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

/** What to answer. With `remember`, the model first calls that tool with it. */
export interface Script {
  say: string;
  remember?: object;
}

export async function startModel() {
  const model = {
    script: { say: "" } as Script,
    /** The body of each request for an answer. */
    requests: [] as string[],
    /** It is the clients' proxy too, so that whatever they try to reach elsewhere ends here. */
    refused: new Set<string>(),
  };
  const server = createServer(async (request, response) => {
    const path = request.url ?? "";
    const body = await text(request);
    const speak = Object.entries(apis).find(([end]) => path.split("?")[0]?.endsWith(end))?.[1];
    if (!speak) return void response.writeHead(404).end("{}");
    model.requests.push(body);
    const tool = model.script.remember && rememberToolIn(JSON.parse(body).tools);
    const call = tool && { ...tool, input: model.script.remember as object };
    if (call) model.script = { say: model.script.say };
    speak(response, model.script.say, call);
  });
  server.on("connect", ({ url = "" }, socket) => {
    model.refused.add(url);
    socket.on("error", () => {}).end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return Object.assign(model, { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` });
}

interface Call {
  name: string;
  namespace?: string;
  input: object;
}

function rememberToolIn(tools: any[] = [], namespace?: string): Omit<Call, "input"> | undefined {
  for (const { name, tools: inner, functionDeclarations } of tools) {
    if (/ctxbus.*remember$/.test(`${namespace}${name}`)) return { name, namespace };
    const found = rememberToolIn(inner ?? functionDeclarations, name);
    if (found) return found;
  }
  return undefined;
}

function stream(response: ServerResponse, events: Record<string, unknown>[]) {
  response.writeHead(200, { "content-type": "text/event-stream" });
  for (const event of events)
    response.write(`${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`);
  response.end();
}

function geminiAnswer(say: string, call?: Call) {
  const part = call ? { functionCall: { name: call.name, args: call.input } } : { text: say };
  return {
    candidates: [{ content: { role: "model", parts: [part] }, finishReason: "STOP" }],
  };
}

const apis: Record<string, (response: ServerResponse, say: string, call?: Call) => void> = {
  "/v1/messages"(response, say, call) {
    const usage = { input_tokens: 10, output_tokens: 10 };
    const message = {
      id: `msg_${Date.now()}`,
      type: "message",
      role: "assistant",
      model: "scripted",
      content: [],
      usage,
    };
    const block = call
      ? { type: "tool_use", id: "toolu_1", name: call.name, input: {} }
      : { type: "text", text: "" };
    const delta = call
      ? { type: "input_json_delta", partial_json: JSON.stringify(call.input) }
      : { type: "text_delta", text: say };
    stream(response, [
      { type: "message_start", message },
      { type: "content_block_start", index: 0, content_block: block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason: call ? "tool_use" : "end_turn" }, usage },
      { type: "message_stop" },
    ]);
  },
  "/v1/responses"(response, say, call) {
    const id = `resp_${Date.now()}`;
    const item = call
      ? {
          type: "function_call",
          call_id: "call_1",
          name: call.name,
          namespace: call.namespace,
          arguments: JSON.stringify(call.input),
        }
      : {
          type: "message",
          id: `msg_${Date.now()}`,
          role: "assistant",
          content: [{ type: "output_text", text: say }],
        };
    stream(response, [
      { type: "response.created", response: { id } },
      { type: "response.output_item.done", item },
      {
        type: "response.completed",
        response: { id, usage: { input_tokens: 10, output_tokens: 10, total_tokens: 20 } },
      },
    ]);
  },
  ":streamGenerateContent": (response, say, call) => stream(response, [geminiAnswer(say, call)]),
  // Gemini CLI streams answers, and asks this way only for a summary.
  ":generateContent"(response) {
    const summary = geminiAnswer("<state_snapshot>The talk so far.</state_snapshot>");
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(summary));
  },
};
