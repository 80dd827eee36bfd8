import type { IncomingHttpHeaders, IncomingMessage } from "node:http";

export interface Sent {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  /** In milliseconds, for the whole exchange. */
  timeout?: number;
}

export interface Received {
  status: number;
  headers: IncomingHttpHeaders;
  body: string;
}

/** One HTTP request, with text both ways. `fetch` takes longer to load than Node takes to start. */
export function exchange(url: string, { method, headers, body, timeout }: Sent = {}): Promise<Received> {
  const { request } = process.getBuiltinModule(url.startsWith("https:") ? "node:https" : "node:http");
  return new Promise((resolve, reject) => {
    function receive(response: IncomingMessage): void {
      let text = "";
      response.setEncoding("utf8").on("error", reject);
      response.on("data", (chunk: string) => {
        text += chunk;
      });
      response.on("end", () =>
        resolve({ status: response.statusCode ?? 0, headers: response.headers, body: text }),
      );
    }
    const sending = request(url, { method, headers }, receive).on("error", reject).end(body);
    if (timeout === undefined) return;
    const timer = setTimeout(() => sending.destroy(new Error("it did not answer in time")), timeout);
    sending.on("close", () => clearTimeout(timer));
  });
}
