import { BusError, messageOf } from "../errors.js";
import { limits } from "../limits.js";
import { endOfString, withExactNumbers } from "./exact-numbers.js";

/** Room for the protocol's own wrapping around a message that is at the limit. */
const deepest = limits.jsonDepth + 8;
/** Parsed, an empty object takes twenty times the bytes of its text. */
const mostValues = 200_000;

/** Parses JSON from outside. What would cost far more to hold than to send is refused before it is parsed. */
export function parseJson(text: string): unknown {
  if (text.length > 4096) assertModest(text);
  try {
    const value: unknown = JSON.parse(withExactNumbers(text));
    if (text.includes("__proto__") || text.includes("\\u005")) assertNoProto(value, 0);
    return value;
  } catch (error) {
    if (error instanceof BusError) throw error;
    // The parser's own message may quote the text.
    const place = /position \d+/.exec(messageOf(error))?.[0];
    throw new BusError("invalid_input", `This is not valid JSON${place ? `, at ${place}` : ""}.`, {
      syntax: true,
    });
  }
}

/** Undefined for a text that `parseJson` refuses. */
export function jsonIn(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** `String`, for a value from outside. That throws on an object with a field named `toString`. */
export function stringOf(value: unknown): string {
  if (Array.isArray(value)) return value.map((item) => stringOf(item ?? "")).join();
  return isObject(value) ? JSON.stringify(value) : String(value);
}

function assertModest(text: string): void {
  const structure = /["{[\]},]/g;
  let [depth, values] = [0, 0];
  for (let found = structure.exec(text); found; found = structure.exec(text)) {
    const [mark] = found;
    if (mark === '"') structure.lastIndex = endOfString(text, found.index);
    else if (mark === "}" || mark === "]") depth--;
    else {
      if (mark !== "," && ++depth > deepest) throw tooDeep();
      if (++values > mostValues)
        throw new BusError("limit_exceeded", `The JSON is past the limit of ${mostValues} values.`);
    }
  }
}

/** Copying an object would drop such a field in silence, or change the copy's prototype. */
function assertNoProto(value: unknown, depth: number): void {
  if (typeof value !== "object" || value === null) return;
  if (depth > deepest) throw tooDeep();
  if (Object.hasOwn(value, "__proto__"))
    throw new BusError("invalid_input", "A JSON field may not be named __proto__.");
  for (const child of Object.values(value)) assertNoProto(child, depth + 1);
}

function tooDeep(): BusError {
  const message = `The JSON is nested deeper than the limit of ${limits.jsonDepth} levels.`;
  return new BusError("limit_exceeded", message, { limit: "jsonDepth" });
}
