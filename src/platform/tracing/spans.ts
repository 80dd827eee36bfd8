// What the rest of the code sees of OpenTelemetry. While tracing is off, none of it is loaded and these do nothing.

/** Names and ids only, and never a user's text. */
export type SpanAttributes = Record<string, string | number | undefined>;

/** The W3C headers `traceparent` and `tracestate`, among any others. */
export type TraceHeaders = Readonly<Record<string, string | string[] | undefined>>;

export interface Tracing {
  inSpan<Result>(name: string, attributes: SpanAttributes, work: () => Promise<Result>): Promise<Result>;
  describeSpan(attributes: SpanAttributes, failure?: string): void;
  continueTrace<Result>(headers: TraceHeaders, work: () => Result): Result;
  traceHeaders(): Record<string, string>;
}

// One for the process, like the variables that set it up.
let tracing: Tracing | undefined;

export function useTracing(chosen: Tracing | undefined): void {
  tracing = chosen;
}

/** Runs `work` as a span of the present trace, or of a new one. */
export function inSpan<Result>(
  name: string,
  attributes: SpanAttributes,
  work: () => Promise<Result>,
): Promise<Result> {
  return tracing ? tracing.inSpan(name, attributes, work) : work();
}

/** Adds to the present span. `failure` is a code, for work that went wrong without throwing. */
export function describeSpan(attributes: SpanAttributes, failure?: string): void {
  tracing?.describeSpan(attributes, failure);
}

/** Runs `work` within the trace that a request's headers name, or that `traceHeaders` gave earlier. */
export function continueTrace<Result>(headers: TraceHeaders, work: () => Result): Result {
  return tracing ? tracing.continueTrace(headers, work) : work();
}

/** The headers that pass the present trace on. Empty if there is none. */
export function traceHeaders(): Record<string, string> {
  return tracing?.traceHeaders() ?? {};
}
