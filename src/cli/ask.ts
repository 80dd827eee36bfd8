import { type Client, createClient } from "../client/client.js";
import type { OperationName } from "../features/catalogue.js";
import { type Connection, configureFetch, keyFor } from "./connection.js";
import { exchange, type Sent } from "./exchange.js";
import { render } from "./outline.js";

/** As much of `fetch` as the client needs for an answer that is JSON or text. */
async function quickFetch(url: string, sent: Sent): Promise<Response> {
  const { status, headers, body } = await exchange(url, sent);
  if (status >= 300 && status < 400) {
    await configureFetch();
    return fetch(url, sent);
  }
  return {
    ok: status < 300,
    status,
    headers: { get: (name: string) => headers[name.toLowerCase()]?.toString() ?? null },
    text: async () => body,
    json: async () => JSON.parse(body),
  } as Response;
}

/** A client that starts quickly, and cannot stream. */
export function quickClient(connection: Connection, headers?: Record<string, string>): Client {
  const { url, space } = connection;
  return createClient({ url, space, key: keyFor(connection), headers, fetch: quickFetch as typeof fetch });
}

/** Runs an operation, and gives its answer as text for people. The bus renders it, unless it is too old to. */
export async function askForText(
  connection: Connection,
  name: OperationName,
  input: object,
): Promise<string> {
  const response = await quickClient(connection, { "ctxbus-render": "text" }).download(name, input as never);
  const isText = response.headers.get("content-type")?.startsWith("text/");
  return isText ? response.text() : render(name, await response.json());
}
