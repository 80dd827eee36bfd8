import type { IncomingHttpHeaders } from "node:http";
import { Agent, fetch as send } from "undici";
import { messageOf } from "../../core/errors.js";
import { traceHeaders } from "../tracing/spans.js";
import { isPrivateHost } from "./address.js";
import { OutboundError, privateAddress } from "./error.js";
import { publicLookup, type Resolver } from "./lookup.js";

export interface OutboundLimits {
  /** For the whole exchange, the answer's body included. */
  timeoutMs: number;
  /** For the answer's body, after decompression. */
  maxBytes: number;
}

export interface OutboundOptions {
  allowPrivateUrls: boolean;
  resolver?: Resolver;
}

/** A caller's request, to be passed on as it is. */
export interface Passing {
  method: string;
  headers: IncomingHttpHeaders;
  body?: Buffer;
  signal: AbortSignal;
  /** How long the other side may be silent. */
  idleMs: number;
}

export interface Passed {
  status: number;
  headers: IncomingHttpHeaders;
  body: AsyncIterable<Buffer>;
}

/** The one way out of the bus. Its failures are `OutboundError`s; an HTTP error status is an answer. */
export interface Outbound {
  /** `fetch`, within 10 seconds and 16 MiB. */
  fetch: typeof fetch;
  /** `fetch`, within other limits. */
  within(limits: Partial<OutboundLimits>): typeof fetch;
  /** Adds no header, and leaves the answer's bytes as they are, however many. */
  pass(url: URL, request: Passing): Promise<Passed>;
  /** Refuses a URL that could never be fetched, for when one is handed in. It does not ask DNS. */
  check(url: string | URL): URL;
  close(): Promise<void>;
}

const defaultLimits: OutboundLimits = { timeoutMs: 10_000, maxBytes: 16 * 1024 * 1024 };
const redirects = new Set([301, 302, 303, 307, 308]);

export function createOutbound({ allowPrivateUrls, resolver }: OutboundOptions): Outbound {
  const dispatcher = new Agent({
    connect: allowPrivateUrls ? {} : { lookup: publicLookup(resolver) },
    // Each request brings its own deadline.
    headersTimeout: 0,
    bodyTimeout: 0,
  });

  function check(target: string | URL): URL {
    const url = URL.parse(String(target));
    if (!url || !["http:", "https:"].includes(url.protocol)) {
      throw new OutboundError("refused", "The URL must be a full one that starts with http:// or https://.");
    }
    if (url.username || url.password) {
      throw new OutboundError("refused", `The URL for ${url.host} must not hold a user name or password.`);
    }
    // A socket looks up no name for an IP address, so this is the check for those.
    if (!allowPrivateUrls && isPrivateHost(url.hostname)) throw privateAddress(url.hostname);
    return url;
  }

  function within(limits: Partial<OutboundLimits>): typeof fetch {
    const { timeoutMs = defaultLimits.timeoutMs, maxBytes = defaultLimits.maxBytes } = limits;

    return async (input, init) => {
      const url = check(input instanceof Request ? input.url : input);
      const request = new Request(input, init);
      for (const [name, value] of Object.entries(traceHeaders())) request.headers.set(name, value);
      const exchange = startExchange(url, timeoutMs, request);
      try {
        const answer = await send(url, {
          method: request.method,
          headers: [...request.headers],
          body: request.body ? await request.arrayBuffer() : undefined,
          redirect: "manual",
          signal: exchange.signal,
          dispatcher,
        });
        if (redirects.has(answer.status)) throw redirected(url, answer.status);
        if (!answer.body) exchange.end();
        const body = answer.body && bounded(answer.body as ReadableStream<Uint8Array>, maxBytes, exchange);
        const { status, statusText } = answer;
        const response = new Response(body, { status, statusText, headers: [...answer.headers] });
        return Object.defineProperty(response, "url", { value: url.href });
      } catch (error) {
        throw exchange.fail(error);
      }
    };
  }

  async function pass(target: URL, { idleMs, ...request }: Passing): Promise<Passed> {
    const url = check(target);
    const limits = { headersTimeout: Math.ceil(idleMs), bodyTimeout: Math.ceil(idleMs) };
    const sent = { ...request.headers, ...traceHeaders() };
    const { statusCode, headers, body } = await dispatcher
      .request({ origin: url.origin, path: url.pathname + url.search, ...request, headers: sent, ...limits })
      .catch((error: unknown) => {
        throw failureOf(url.host, error);
      });
    if (!redirects.has(statusCode)) return { status: statusCode, headers, body };
    await body.dump();
    throw redirected(url, statusCode);
  }

  return { fetch: within({}), within, pass, check, close: () => dispatcher.destroy() };
}

function redirected({ host }: URL, status: number): OutboundError {
  return new OutboundError(
    "redirect",
    `${host} answered with a redirect (${status}), which is not followed. Give the final URL.`,
  );
}

function failureOf(host: string, error: unknown): OutboundError {
  const cause = error instanceof TypeError && error.cause ? error.cause : error;
  return cause instanceof OutboundError
    ? cause
    : new OutboundError("unreachable", `Cannot reach ${host}: ${messageOf(cause)}`);
}

interface Exchange {
  host: string;
  signal: AbortSignal;
  end(): void;
  /** Drops the connection, and returns the error that the caller should see. */
  fail(error: unknown): unknown;
}

function startExchange({ host }: URL, timeoutMs: number, request: Request): Exchange {
  const controller = new AbortController();
  const { signal } = controller;
  const cancel = (): void => controller.abort(request.signal.reason);
  const timer = setTimeout(() => {
    controller.abort(new OutboundError("timeout", `${host} did not answer within ${timeoutMs / 1000} s.`));
  }, timeoutMs).unref();

  if (request.signal.aborted) cancel();
  request.signal.addEventListener("abort", cancel);

  function end(): void {
    clearTimeout(timer);
    request.signal.removeEventListener("abort", cancel);
  }

  function fail(error: unknown): unknown {
    end();
    // If it was aborted already, the first reason stands.
    controller.abort(failureOf(host, error));
    return signal.reason;
  }

  return { host, signal, end, fail };
}

function bounded(
  body: ReadableStream<Uint8Array>,
  maxBytes: number,
  exchange: Exchange,
): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  let size = 0;
  return new ReadableStream({
    async pull(controller) {
      try {
        const { done, value } = await reader.read();
        if (done) {
          exchange.end();
          return controller.close();
        }
        size += value.byteLength;
        if (size > maxBytes) {
          throw new OutboundError("too_large", `${exchange.host} answered with more than ${maxBytes} bytes.`);
        }
        controller.enqueue(value);
      } catch (error) {
        throw exchange.fail(error);
      }
    },
    cancel(reason) {
      exchange.end();
      return reader.cancel(reason);
    },
  });
}
