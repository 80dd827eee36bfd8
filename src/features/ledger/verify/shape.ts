import type { z } from "zod";
import { VerificationError } from "./error.js";

/** Checks a value's shape and returns the value itself: a parsed copy could differ from what was hashed. */
export function shaped<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  what: string,
): z.infer<Schema> {
  const [issue] = schema.safeParse(value).error?.issues ?? [];
  if (!issue) return value as z.infer<Schema>;
  const place = issue.path.length > 0 ? `${issue.path.join(".")}: ` : "";
  throw new VerificationError(`This is not ${what} (${place}${issue.message}).`);
}

/** The parser's own message is left out, since it may quote the text. */
export function jsonOf(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const place = /position \d+/.exec(String(error))?.[0];
    throw new VerificationError(`${what} is not valid JSON${place ? `, at ${place}` : ""}.`);
  }
}
