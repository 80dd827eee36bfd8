import { BusError } from "../../core/errors.js";
import type { Bus } from "../../platform/bus.js";
import type { Call } from "../../platform/call.js";
import { type Credentials, identify } from "./authenticate.js";

/** A call that may wait, as a long poll or a stream does, for longer than its key lasts. */
export interface WatchedCall extends Call {
  /** Also fires when the key is revoked or has expired. */
  gone(): AbortSignal;
  /** To be called before answering. If the call has waited, it throws unless the key is still good. */
  confirm(): Promise<void> | undefined;
}

const askAgainMs = 1000;

/** Only a call that waits asks for `gone`, so the others pay nothing. `closing` must fire when the call is over. */
export function watchCaller(
  bus: Bus,
  credentials: Credentials,
  closing: () => AbortSignal,
): Pick<WatchedCall, "gone" | "confirm"> {
  let signal: AbortSignal | undefined;
  return {
    gone: () => (signal ??= untilRefused(bus, credentials, closing())),
    confirm: () => signal && identify(bus, credentials).then(() => {}),
  };
}

export async function confirmed<Answer>(call: WatchedCall, pending: Promise<Answer>): Promise<Answer> {
  const answer = await pending;
  await call.confirm();
  return answer;
}

function untilRefused(bus: Bus, credentials: Credentials, closed: AbortSignal): AbortSignal {
  if (closed.aborted) return closed;
  const end = new AbortController();
  const asking = setInterval(() => {
    identify(bus, credentials).catch((error: unknown) => {
      // An outage of the database or the identity provider says nothing about the key.
      if (error instanceof BusError && error.code === "unauthenticated") stop();
    });
  }, askAgainMs).unref();
  function stop(): void {
    clearInterval(asking);
    end.abort();
  }
  closed.addEventListener("abort", stop, { once: true });
  return end.signal;
}
