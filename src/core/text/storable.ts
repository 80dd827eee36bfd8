import { BusError } from "../errors.js";
import { limits } from "../limits.js";

const unstorable = /[\0\p{Surrogate}]/u;

export function isStorable(text: string): boolean {
  return !text.includes("\0") && text.isWellFormed();
}

/** Refuses what Postgres or RFC 8785 cannot hold, and JSON that is nested too deeply, saying where it is. */
export function assertStorable(value: unknown): void {
  visit(value, []);
}

function visit(value: unknown, path: (string | number)[]): void {
  if (typeof value === "string") {
    if (!isStorable(value)) throw refusal(value, path, false);
    return;
  }
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
  if (path.length >= limits.jsonDepth) {
    const message = `The JSON is nested deeper than the limit of ${limits.jsonDepth} levels, under ${fieldOf(path.slice(0, 3))}.`;
    throw new BusError("limit_exceeded", message, { limit: "jsonDepth" });
  }
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    if (typeof key === "string" && !isStorable(key)) throw refusal(key, path, true);
    path.push(key);
    visit((value as Record<string | number, unknown>)[key], path);
    path.pop();
  }
}

function refusal(text: string, path: (string | number)[], isKey: boolean): BusError {
  const position = text.search(unstorable);
  const unit = text.charCodeAt(position).toString(16).toUpperCase().padStart(4, "0");
  const what = `${unit === "0000" ? "a NUL character" : "a lone surrogate"} (U+${unit})`;

  let line = 1;
  let lineStart = 0;
  for (const end of text.slice(0, position).matchAll(/\r\n?|\n/g)) {
    line++;
    lineStart = end.index + end[0].length;
  }
  const column = position - lineStart + 1;

  const field = path.length > 0 ? fieldOf(path) : undefined;
  const holder = field ? `The field ${field}` : "The text";
  const subject = isKey ? `A field name${field ? ` in ${field}` : ""}` : holder;
  const message = `${subject} has ${what} at position ${position} (line ${line}, column ${column}), which cannot be stored. Remove it, or send the data as an attachment.`;
  return new BusError("invalid_input", message, { ...(field && { field }), position, line, column });
}

function fieldOf(path: (string | number)[]): string {
  const steps = path.map((step) =>
    typeof step === "number" ? `[${step}]` : `.${step.slice(0, 64).toWellFormed()}`,
  );
  return steps.join("").replace(/^\./, "");
}
