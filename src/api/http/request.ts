import type { FastifyReply, FastifyRequest } from "fastify";
import { defaultSpace } from "../../core/context/space-name.js";
import { BusError } from "../../core/errors.js";
import { type WatchedCall, watchCaller } from "../../features/access/watched-call.js";
import type { Bus } from "../../platform/bus.js";
import type { Caller } from "../../platform/caller.js";

declare module "fastify" {
  interface FastifyRequest {
    caller: Caller;
  }
  interface FastifyContextConfig {
    /** It needs no key. In local mode it is still for this machine alone. */
    open?: boolean;
    /** A health check, which is answered whoever asks. */
    probe?: boolean;
    /** Its body is streamed, and may have any size. */
    upload?: boolean;
    /** A web page from another origin is refused, with a key or without. */
    checksOrigin?: boolean;
  }
}

export function spaceOf({ params, headers }: FastifyRequest): string {
  const inPath = (params as { space?: string }).space;
  const inHeader = headers["ctxbus-space"]?.toString().trim() || undefined;
  if (inPath && inHeader && inPath !== inHeader) {
    throw new BusError("invalid_input", "The path and the Ctxbus-Space header name different spaces.");
  }
  return inPath ?? inHeader ?? defaultSpace;
}

export function callOf(bus: Bus, request: FastifyRequest, reply: FastifyReply): WatchedCall {
  const retryKey = request.headers["idempotency-key"]?.toString() || undefined;
  const { gone, confirm } = watchCaller(bus, request, () => closing(reply));
  return { bus, space: spaceOf(request), caller: request.caller, retryKey, gone, confirm };
}

function closing({ raw }: FastifyReply): AbortSignal {
  const closed = new AbortController();
  if (raw.destroyed) closed.abort();
  raw.once("close", () => closed.abort());
  return closed.signal;
}

/** Where this caller reaches the bus. It only ever goes back to the same caller, so its headers may say. */
export function publicUrlOf({ config }: Bus, { headers, protocol, host }: FastifyRequest): string {
  if (config.publicUrl) return config.publicUrl;
  const forwarded = (name: string): string | undefined =>
    headers[`x-forwarded-${name}`]?.toString().split(",")[0]?.trim() ??
    new RegExp(`\\b${name}="?([^";,]+)`, "i").exec(headers.forwarded ?? "")?.[1];
  const url = URL.parse(`${forwarded("proto") ?? protocol}://${forwarded("host") ?? host}`);
  if (!url || !/^https?:$/.test(url.protocol))
    throw new BusError("invalid_input", "The Host header is not a host.");
  return url.origin;
}
