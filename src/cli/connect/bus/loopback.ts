import type { Received, Sent } from "../../exchange.js";

/**
 * `exchange` for a bus on this machine. Loading `node:http` and sending one request takes half as long again as
 * Node's own start. An answer to HTTP/1.0 needs no parser: it is headers and a body, up to the connection's end.
 */
export function exchangeLocally(
  address: string,
  { method, headers, body = "", timeout }: Sent,
): Promise<Omit<Received, "headers">> {
  const url = new URL(address);
  const fields = Object.entries({ host: url.host, ...headers, "content-length": Buffer.byteLength(body) });
  const head = [`${method} ${url.pathname} HTTP/1.0`, ...fields.map(([name, value]) => `${name}: ${value}`)];
  return new Promise((resolve, reject) => {
    if (head.some((line) => /[^ -~]/.test(line))) throw new Error("the key has a character that no key has");
    const socket = process.getBuiltinModule("node:net").connect(Number(url.port || 80), url.hostname);
    const timer = setTimeout(() => socket.destroy(new Error("it did not answer in time")), timeout);
    let text = "";
    socket.setEncoding("utf8").on("error", reject);
    socket.on("data", (chunk: string) => {
      text += chunk;
    });
    socket.on("close", () => clearTimeout(timer));
    socket.on("end", () => {
      const [, status, rest = ""] = /^HTTP\/1\.\d (\d{3}).*?\r\n\r\n(.*)$/s.exec(text) ?? [];
      if (text) resolve({ status: Number(status ?? 0), body: rest });
      else reject(new Error("it hung up"));
    });
    socket.write(`${head.join("\r\n")}\r\n\r\n${body}`);
  });
}
