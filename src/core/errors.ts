/** Every code that a caller can be refused with, and its HTTP status. */
export const errorStatuses = {
  invalid_input: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  unknown_ref: 404,
  unknown_space: 404,
  unknown_hold: 404,
  unknown_agent: 404,
  ambiguous_ref: 409,
  conflict: 409,
  erased: 410,
  limit_exceeded: 413,
  unsupported_media_type: 415,
  intersect_warning: 422,
  verification_failed: 422,
  rate_limited: 429,
  internal: 500,
  upstream_failed: 502,
  unavailable: 503,
} as const;

export type ErrorCode = keyof typeof errorStatuses;

export interface ErrorDetails {
  /** Seconds to wait before trying again; also sent as `Retry-After`. */
  retryAfter?: number;
  [field: string]: unknown;
}

export interface ErrorBody {
  error: { code: ErrorCode; message: string } & ErrorDetails;
}

/** A refusal whose message is safe to show to the caller. Any other error is reported as `internal`. */
export class BusError extends Error {
  override readonly name = "BusError";
  readonly code: ErrorCode;
  readonly details: ErrorDetails;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message);
    this.code = code;
    this.details = details;
  }

  static fromJSON({ error: { code, message, ...details } }: ErrorBody): BusError {
    return new BusError(code, message, details);
  }

  get status(): number {
    return errorStatuses[this.code] ?? 500;
  }

  toJSON(): ErrorBody {
    return { error: { code: this.code, message: this.message, ...this.details } };
  }
}

/** A reason why the program cannot start or go on. Its message is all that the operator is shown. */
export class SetupError extends Error {
  override readonly name = "SetupError";
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join("; ");
  return error instanceof Error ? error.message : String(error);
}

/** The code of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

export function overloaded(): BusError {
  return new BusError("unavailable", "The bus is overloaded. Try again.", { retryAfter: 1 });
}
