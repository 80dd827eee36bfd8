import { A2A_ERROR_DOMAIN, ERROR_INFO_TYPE } from "@a2a-js/sdk/errors";
import type { BusError, ErrorCode } from "../../../core/errors.js";

export type RpcStatus =
  | "INVALID_ARGUMENT"
  | "NOT_FOUND"
  | "FAILED_PRECONDITION"
  | "UNIMPLEMENTED"
  | "UNAUTHENTICATED"
  | "PERMISSION_DENIED"
  | "RESOURCE_EXHAUSTED"
  | "UNAVAILABLE"
  | "INTERNAL";

interface Codes {
  jsonRpc: number;
  http: number;
  status: RpcStatus;
}

/** Each reason for a refusal, as each binding writes it. The first ten are the specification's. */
const reasons = {
  TASK_NOT_FOUND: { jsonRpc: -32001, http: 404, status: "NOT_FOUND" },
  TASK_NOT_CANCELABLE: { jsonRpc: -32002, http: 400, status: "FAILED_PRECONDITION" },
  UNSUPPORTED_OPERATION: { jsonRpc: -32004, http: 400, status: "FAILED_PRECONDITION" },
  CONTENT_TYPE_NOT_SUPPORTED: { jsonRpc: -32005, http: 400, status: "INVALID_ARGUMENT" },
  VERSION_NOT_SUPPORTED: { jsonRpc: -32009, http: 400, status: "FAILED_PRECONDITION" },
  PARSE_ERROR: { jsonRpc: -32700, http: 400, status: "INVALID_ARGUMENT" },
  INVALID_REQUEST: { jsonRpc: -32600, http: 400, status: "INVALID_ARGUMENT" },
  METHOD_NOT_FOUND: { jsonRpc: -32601, http: 404, status: "UNIMPLEMENTED" },
  INVALID_PARAMS: { jsonRpc: -32602, http: 400, status: "INVALID_ARGUMENT" },
  INTERNAL_ERROR: { jsonRpc: -32603, http: 500, status: "INTERNAL" },
  // -32000 is the one server error that A2A leaves free.
  UNAUTHENTICATED: { jsonRpc: -32000, http: 401, status: "UNAUTHENTICATED" },
  FORBIDDEN: { jsonRpc: -32000, http: 403, status: "PERMISSION_DENIED" },
  RATE_LIMITED: { jsonRpc: -32000, http: 429, status: "RESOURCE_EXHAUSTED" },
  UNAVAILABLE: { jsonRpc: -32603, http: 503, status: "UNAVAILABLE" },
} as const satisfies Record<string, Codes>;

export type Reason = keyof typeof reasons;

const reasonsByCode: Partial<Record<ErrorCode, Reason>> = {
  unauthenticated: "UNAUTHENTICATED",
  forbidden: "FORBIDDEN",
  rate_limited: "RATE_LIMITED",
  unavailable: "UNAVAILABLE",
  unsupported_media_type: "CONTENT_TYPE_NOT_SUPPORTED",
  internal: "INTERNAL_ERROR",
};

/** A refusal in the protocol's terms. Its message is safe to show. */
export class ProtocolError extends Error {
  override readonly name = "ProtocolError";
  readonly reason: Reason;
  readonly codes: Codes;
  /** The bus's own refusal, where this is one. */
  readonly refusal: BusError | undefined;

  constructor(reason: Reason, message: string, refusal?: BusError) {
    super(message);
    this.reason = reason;
    this.codes = reasons[reason];
    this.refusal = refusal;
  }

  static from(refusal: BusError): ProtocolError {
    return new ProtocolError(reasonsByCode[refusal.code] ?? "INVALID_PARAMS", refusal.message, refusal);
  }

  get metadata(): Record<string, string> | undefined {
    if (!this.refusal) return undefined;
    const { code, details } = this.refusal;
    return details.retryAfter === undefined ? { code } : { code, retryAfter: String(details.retryAfter) };
  }

  /** As `google.rpc.Status` lists them. */
  get details(): object[] {
    return [
      { "@type": ERROR_INFO_TYPE, reason: this.reason, domain: A2A_ERROR_DOMAIN, metadata: this.metadata },
    ];
  }
}

export function invalidParams(message: string): ProtocolError {
  return new ProtocolError("INVALID_PARAMS", message);
}

/** Another caller's task gets the same answer as one that never was. */
export function taskNotFound(id: string): ProtocolError {
  return new ProtocolError("TASK_NOT_FOUND", `Task not found: ${id}. It may have expired.`);
}
