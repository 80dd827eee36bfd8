import { randomUUID } from "node:crypto";
import { Pool } from "undici";
import { quantile } from "./measure.js";

export interface Request {
  path: string;
  body?: string;
  /** What a right answer holds. */
  expects: string;
}

export interface Load {
  perSecond: number;
  p50: number;
  p95: number;
}

export function overA2a(text: string, expects: string): Request {
  const message = { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text }] };
  return {
    path: "/a2a",
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "SendMessage", params: { message } }),
    expects,
  };
}

/** Each connection sends its next request as soon as it has an answer, until the time or the count is up. Every answer is checked. */
export async function load(
  url: string,
  connections: number,
  until: { seconds: number } | { count: number },
  next: () => Request,
): Promise<Load> {
  const pool = new Pool(url, { connections });
  const times: number[] = [];
  const started = performance.now();
  let sent = 0;
  async function connection(): Promise<void> {
    while ("count" in until ? sent++ < until.count : performance.now() - started < until.seconds * 1000) {
      const { path, body, expects } = next();
      const begun = performance.now();
      const answer = await pool.request({
        path,
        body,
        method: body ? "POST" : "GET",
        headers: body ? ["content-type", "application/json"] : [],
      });
      const text = await answer.body.text();
      if (!text.includes(expects)) throw new Error(`A wrong answer: ${text.slice(0, 300)}`);
      times.push(performance.now() - begun);
    }
  }
  await Promise.all(Array.from({ length: connections }, connection)).finally(() => pool.destroy());
  return {
    perSecond: (times.length / (performance.now() - started)) * 1000,
    p50: quantile(times, 0.5),
    p95: quantile(times, 0.95),
  };
}
