import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { operatorFetch } from "../../../platform/proxy.js";
import { InputRefused, type Model } from "./model.js";

export interface EndpointOptions {
  url: string;
  model: string;
  key?: string;
  batch: number;
  timeoutMs: number;
}

/** A number that JSON cannot hold arrives as null. */
const Answer = z.object({
  data: z.array(z.object({ index: z.number().optional(), embedding: z.array(z.number().nullable()).min(1) })),
});

/** OpenAI takes 300,000 tokens in a request, and no token is shorter than a byte. */
const bytesInRequest = 300_000;
const attempts = 4;
const firstPauseMs = 250;
const longestPauseMs = 30_000;
/** A caller is waiting, and has its matches by words to fall back on. */
const urgentTimeoutMs = 5000;

/** An embeddings API in OpenAI's format. */
export function openEndpoint(options: EndpointOptions, stopping: AbortSignal): Model {
  const url = new URL(options.url);
  url.pathname = `${url.pathname.replace(/(?:\/embeddings)?\/*$/, "")}/embeddings`;
  if (url.username || url.password)
    throw new Error("Give the endpoint's key as --embeddings-key, not in its URL.");

  async function post(input: string[], timeoutMs: number): Promise<{ response: Response; body: string }> {
    const timeout = AbortSignal.timeout(timeoutMs);
    try {
      const response = await operatorFetch(url, {
        method: "POST",
        headers: {
          "content-type": "application/json",
          ...(options.key && { authorization: `Bearer ${options.key}` }),
        },
        body: JSON.stringify({ model: options.model, input }),
        redirect: "error",
        signal: AbortSignal.any([stopping, timeout]),
      });
      return { response, body: await response.text() };
    } catch (cause) {
      if (timeout.aborted) throw new Error(`${url.host} did not answer within ${timeoutMs / 1000} s.`);
      throw new Error(`Cannot reach ${url.host}`, { cause });
    }
  }

  async function request(texts: string[], urgent: boolean): Promise<Float32Array[]> {
    const timeoutMs = urgent ? Math.min(urgentTimeoutMs, options.timeoutMs) : options.timeoutMs;
    for (let attempt = 1; ; attempt++) {
      const isLast = urgent || attempt === attempts;
      const answer = await post(texts, timeoutMs).catch((error: unknown) => {
        if (isLast) throw error;
      });
      if (answer?.response.ok) return vectorsOf(answer.body, texts.length);

      // The body of a refusal may quote the text or the key, so it goes into no message.
      const status = answer?.response.status ?? 503;
      const refusal = `${url.host} answered ${status} for the model ${options.model}.`;
      if ([400, 413, 422].includes(status)) throw new InputRefused(refusal);
      // Ollama and llama.cpp answer 500 for a text that they cannot take. The caller finds it by halving the batch.
      if (status === 500 && !urgent && (isLast || texts.length > 1) && (await isSound())) {
        throw new InputRefused(refusal);
      }
      if (isLast || (status < 500 && status !== 408 && status !== 429)) throw new Error(refusal);

      const askedMs = Number(answer?.response.headers.get("retry-after")) * 1000;
      const pauseMs = askedMs || firstPauseMs * 2 ** attempt * (0.5 + Math.random() / 2);
      await sleep(Math.min(pauseMs, longestPauseMs), undefined, { signal: stopping });
    }
  }

  async function isSound(): Promise<boolean> {
    const answer = await post(["A test."], options.timeoutMs).catch(() => undefined);
    return answer?.response.ok === true;
  }

  function vectorsOf(body: string, count: number): Float32Array[] {
    const data = Answer.safeParse(parsedJson(body)).data?.data;
    if (data?.length !== count)
      throw new Error(`${url.host} did not answer with one embedding for each text.`);
    return data
      .toSorted((one, other) => (one.index ?? 0) - (other.index ?? 0))
      .map(({ embedding }) => Float32Array.from(embedding, (value) => value ?? Number.NaN));
  }

  return {
    identity: `endpoint:${options.model}`,
    runtime: "endpoint",
    async run(texts, urgent): Promise<Float32Array[]> {
      const vectors: Float32Array[] = [];
      for (const batch of batchesOf(texts, options.batch)) vectors.push(...(await request(batch, urgent)));
      return vectors;
    },
    close: async () => {},
  };
}

function* batchesOf(texts: string[], most: number): Iterable<string[]> {
  let batch: string[] = [];
  let bytes = 0;
  for (const text of texts) {
    const size = Buffer.byteLength(text);
    if (batch.length === most || (batch.length > 0 && bytes + size > bytesInRequest)) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    batch.push(text);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

function parsedJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
