import type { ContextRecord } from "./record.js";

/** The body for titles, the index and excerpts. */
export function readableBody({ body }: Pick<ContextRecord, "mode" | "body">): string | undefined {
  return body;
}
