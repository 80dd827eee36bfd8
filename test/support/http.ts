import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type RequestListener, request } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { EventSourceParserStream } from "eventsource-parser/stream";
import { afterFile } from "./database.js";

/** A server of the test's own, on loopback. */
export async function listen(handler: RequestListener, port = 0) {
  const server = createServer(handler).listen(port, "127.0.0.1");
  await once(server, "listening");
  function close() {
    server.close();
    server.closeAllConnections();
  }
  afterFile(close);
  const bound = (server.address() as AddressInfo).port;
  return { url: `http://127.0.0.1:${bound}`, port: bound, server, close };
}

/** Unlike fetch, this sends any header, Host among them. */
export async function rawGet(url: string, headers: Record<string, string>) {
  const [response] = (await once(request(url, { headers }).end(), "response")) as [IncomingMessage];
  return { status: response.statusCode, body: await text(response) };
}

export function post(url: string, body: unknown, headers: object = {}, signal?: AbortSignal) {
  return fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
    signal,
  });
}

export async function* eventsOf(response: Response): AsyncGenerator<any> {
  for await (const { data } of response
    .body!.pipeThrough(new TextDecoderStream())
    .pipeThrough(new EventSourceParserStream())) {
    yield JSON.parse(data);
  }
}

export async function all<Item>(items: AsyncIterable<Item>) {
  const list: Item[] = [];
  for await (const item of items) list.push(item);
  return list;
}

export function messageOf(content: string | object | object[], more: object = {}) {
  const parts =
    typeof content === "string"
      ? [{ text: content }]
      : Array.isArray(content)
        ? content
        : [{ data: content }];
  return { messageId: randomUUID(), role: "ROLE_USER", parts, ...more };
}

/** A2A over JSON-RPC, by hand, so that a test sees exactly what travels. */
export function a2a(base: string, key?: string) {
  const headers = key ? { authorization: `Bearer ${key}` } : {};
  const send = (method: string, params: unknown, signal?: AbortSignal) =>
    post(`${base}/a2a`, { jsonrpc: "2.0", id: 1, method, params }, headers, signal);
  const call = async (method: string, params: unknown): Promise<any> => (await send(method, params)).json();
  return {
    call,
    async say(content: string | object | object[], more: object = {}) {
      const { result, error } = await call("SendMessage", { message: messageOf(content, more) });
      const parts = (result?.message ?? result?.task?.status.message)?.parts ?? [];
      return { ...result, error, text: parts[0]?.text, data: parts[1]?.data };
    },
    async *stream(method: string, params: unknown, signal?: AbortSignal): AsyncGenerator<any> {
      for await (const { result, error } of eventsOf(await send(method, params, signal)))
        yield result ?? { error };
    },
  };
}
