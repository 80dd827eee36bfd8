import { Agent, fetch as send } from "undici";
import { messageOf } from "../../core/errors.js";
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

/** The one way out of the bus. Its failures are `OutboundError`s; an HTTP error status is an answer. */
export interface Outbound {
  /** `fetch`, within 10 seconds and 16 MiB. */
  fetch: typeof fetch;
  /** `fetch`, within other limits. */
  within(limits: Partial<OutboundLimits>): typeof fetch;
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
        if (redirects.has(answer.status)) {
          throw new OutboundError(
            "redirect",
            `${url.host} answered with a redirect (${answer.status}), which is not followed. Give the final URL.`,
          );
        }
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

  return { fetch: within({}), within, check, close: () => dispatcher.destroy() };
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
    const cause = error instanceof TypeError && error.cause ? error.cause : error;
    // If it was aborted already, the first reason stands.
    controller.abort(
      cause instanceof OutboundError
        ? cause
        : new OutboundError("unreachable", `Cannot reach ${host}: ${messageOf(cause)}`),
    );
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
