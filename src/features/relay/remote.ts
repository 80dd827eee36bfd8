import type { StreamResponse as SdkStreamResponse } from "@a2a-js/sdk";
import type { Transport } from "@a2a-js/sdk/client";
import type { Message, SendResponse, StreamResponse, Task } from "../../core/a2a/model.js";
import { withExactNumbers } from "../../core/text/exact-numbers.js";
import type { Bus } from "../../platform/bus.js";
import { OutboundError } from "../../platform/outbound/error.js";
import { outboundOf } from "../../platform/outbound/of-bus.js";
import type { Endpoint } from "./registry/card.js";

/** Another A2A server, spoken to in the JSON of 1.0 whatever version it has. */
export interface Remote {
  send(message: Message, waiting: "wait" | "return at once", signal?: AbortSignal): Promise<SendResponse>;
  stream(message: Message, signal: AbortSignal): AsyncIterable<StreamResponse>;
  getTask(id: string, signal: AbortSignal): Promise<Task>;
  cancelTask(id: string): Promise<Task>;
}

/** The SDK's client, on the guarded way out. */
export async function remoteAt(
  bus: Bus,
  endpoint: Endpoint,
  headers: Record<string, string>,
  timeoutMs: number,
): Promise<Remote> {
  const sdk = await import("@a2a-js/sdk");
  const send = (await outboundOf(bus)).within({ timeoutMs });
  const transport = await transportTo(endpoint, async (url, init) => {
    const all = new Headers(init?.headers);
    for (const [name, value] of Object.entries({ ...headers, "a2a-version": endpoint.version }))
      all.set(name, value);
    const response = await send(url, { ...init, headers: all });
    const { status } = response;
    if (status < 500 && ![401, 403, 408, 429].includes(status)) return keepingDigits(response);
    await response.body?.cancel();
    throw new OutboundError(
      status === 401 || status === 403 ? "refused" : "unreachable",
      `${new URL(endpoint.url).host} answered ${status}.`,
    );
  });
  const { tenant = "" } = endpoint;

  return {
    async send(message, waiting, signal) {
      const configuration = { returnImmediately: waiting !== "wait" };
      const result = await transport.sendMessage(
        sdk.SendMessageRequest.fromJSON({ tenant, message, configuration }),
        { signal },
      );
      return "messageId" in result
        ? { message: sdk.Message.toJSON(result) as Message }
        : { task: sdk.Task.toJSON(result) as Task };
    },
    async *stream(message, signal) {
      const events: AsyncIterable<SdkStreamResponse> = transport.sendMessageStream(
        sdk.SendMessageRequest.fromJSON({ tenant, message }),
        { signal },
      );
      for await (const event of events) yield sdk.StreamResponse.toJSON(event) as StreamResponse;
    },
    getTask: async (id, signal) =>
      sdk.Task.toJSON(await transport.getTask({ tenant, id }, { signal })) as Task,
    async cancelTask(id) {
      const signal = AbortSignal.timeout(5000);
      return sdk.Task.toJSON(
        await transport.cancelTask({ tenant, id, metadata: undefined }, { signal }),
      ) as Task;
    },
  };
}

/** The SDK parses JSON itself. No number or string spans a line, so each line is made exact on its way there. */
function keepingDigits(response: Response): Response {
  if (!response.body) return response;
  let unfinished = "";
  const exactLines = new TransformStream<string, string>({
    transform(chunk, lines) {
      const end = Math.max(chunk.lastIndexOf("\n"), chunk.lastIndexOf("\r")) + 1;
      if (end > 0) lines.enqueue((unfinished + chunk.slice(0, end)).replace(/[^\r\n]+/g, exactLine));
      unfinished = end > 0 ? chunk.slice(end) : unfinished + chunk;
    },
    flush: (lines) => lines.enqueue(exactLine(unfinished)),
  });
  const text = response.body.pipeThrough(new TextDecoderStream()).pipeThrough(exactLines);
  return new Response(text.pipeThrough(new TextEncoderStream()), response);
}

function exactLine(line: string): string {
  return /^(?:id|event|retry)?:/.test(line) ? line : withExactNumbers(line);
}

async function transportTo({ url, binding, version }: Endpoint, fetchImpl: typeof fetch): Promise<Transport> {
  if (version === "0.3") {
    const { LegacyJsonRpcTransport, LegacyRestTransport } = await import("@a2a-js/sdk/compat/v0_3/client");
    return new (binding === "JSONRPC" ? LegacyJsonRpcTransport : LegacyRestTransport)({
      endpoint: url,
      fetchImpl,
    });
  }
  const [{ AgentCard }, client] = await Promise.all([import("@a2a-js/sdk"), import("@a2a-js/sdk/client")]);
  const Factory = binding === "JSONRPC" ? client.JsonRpcTransportFactory : client.RestTransportFactory;
  return new Factory({ fetchImpl }).create(url, AgentCard.fromJSON({}));
}
