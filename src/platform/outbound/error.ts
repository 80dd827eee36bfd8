import { BusError } from "../../core/errors.js";

export type OutboundFailure = "refused" | "redirect" | "too_large" | "timeout" | "unreachable";

/** Why a request got no usable answer. It names the host only, since a path or query may hold a secret. */
export class OutboundError extends BusError {
  readonly failure: OutboundFailure;

  constructor(failure: OutboundFailure, message: string) {
    super(failure === "refused" ? "invalid_input" : "upstream_failed", message);
    this.failure = failure;
  }

  /** Whether the same request may do better later. */
  get retryable(): boolean {
    return this.failure === "timeout" || this.failure === "unreachable";
  }
}

export function privateAddress(host: string): OutboundError {
  return new OutboundError(
    "refused",
    `${host} is a private, loopback or link-local address. Start the bus with --allow-private-urls to reach it.`,
  );
}
