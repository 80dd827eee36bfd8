import type { InSpace } from "./bus.js";

/** One request, whichever way it came in. */
export interface Call extends InSpace {
  /** A signal that fires when the caller has gone. It is made on demand, since few calls wait. */
  gone?(): AbortSignal;
  /** The `Idempotency-Key`, or A2A's `messageId`. */
  retryKey?: string;
  /** The conversation that the request belongs to: A2A's `contextId`. */
  thread?: string;
  /** When its message was sent, if not just now: what `yesterday` in a held message counts from. */
  sentAt?: number;
  /** In which the caller means `yesterday`, where its input has no place to say so. */
  timeZone?: string;
  /** ATP tags and attachments that travelled beside a message. */
  tags?: Record<string, unknown>;
}

/** Fires when the caller has gone or the bus is stopping. `release` must be called when the wait is over. */
export function endOf({ bus, gone }: Call): { signal: AbortSignal; release(): void } {
  // Not AbortSignal.any: on Node 20 it keeps every result alive for as long as `stopping` lives.
  const end = new AbortController();
  const released = new AbortController();
  for (const source of gone ? [bus.stopping, gone()] : [bus.stopping]) {
    if (source.aborted) end.abort();
    source.addEventListener("abort", () => end.abort(), { signal: released.signal });
  }
  return { signal: end.signal, release: () => released.abort() };
}
