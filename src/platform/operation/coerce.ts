import { z } from "zod";
import { keyOf } from "../../core/atp/tags.js";
import { instantOf } from "../../core/atp/time.js";
import { flagOf } from "../../core/text/flag.js";
import { jsonIn } from "../../core/text/json.js";
import { directed, momentIn, relativeTime } from "../../core/text/relative-time.js";
import { timeFields } from "./fields.js";
import type { Operation } from "./operation.js";
import { type JsonSchema, jsonSchemaOf } from "./schema.js";

/** What models and other memory systems call our fields. Case, `_` and `-` never matter. */
const otherNames = new Map(
  Object.entries({
    query: "q question text search searchquery",
    limit: "topk k n count maxresults numresults nresults pagesize",
    maxTokens: "tokens tokenbudget budget",
    ref: "id ctx ctxid reference hash memoryid",
    id: "ref hold holdid memoryid",
    text: "content body message memory fact",
    kind: "type",
    replaces: "supersedes",
    cardUrl: "url",
    user: "userid",
    thread: "threadid session sessionid conversation conversationid",
    from: "sender agent author",
    zone: "targetzone",
    tags: "tag labels",
    since: "after start startdate",
    until: "before end enddate",
    timeZone: "tz",
    contexts: "messages items memories",
  }).map(([field, names]) => [field, names.split(" ")]),
);

const dayMs = 86_400_000;

/**
 * An input with what has one plain reading put into the form that the operation takes: `"5"`, `top_k`, `Confirm`,
 * `yesterday`. The rest is left as it is, for the operation to refuse.
 */
export function coerced(operation: Operation, input: Record<string, unknown>, now: () => number): object {
  const shape: Record<string, z.ZodType> = operation.input.shape;
  const given = renamed(input, Object.keys(shape));
  const timeZone = shape.timeZone && typeof given.timeZone === "string" ? given.timeZone.trim() : "";
  // A blank that stands for a missing value must not widen an erasure, or a key.
  const dropsBlanks = operation.effect !== "destroys" && operation.scope !== "admin";

  const fields = Object.entries(given).flatMap(([name, value]): [string, unknown][] => {
    const field = Object.hasOwn(shape, name) ? shape[name] : undefined;
    const time = field && timeFields.get(field instanceof z.ZodOptional ? field.unwrap() : field);
    if (time && !isBlank(value)) return [[name, timeOf(value, time.takesWholeDay, now, timeZone) ?? value]];
    if (field?.safeParse(value).success) return [[name, value]];
    if (isBlank(value)) return dropsBlanks ? [] : [[name, value]];
    return [[name, field ? fitted(value, jsonSchemaOf(field, "input")) : value]];
  });
  return Object.fromEntries(fields);
}

function renamed(input: Record<string, unknown>, fields: string[]): Record<string, unknown> {
  const given = { ...input };
  for (const [name, value] of Object.entries(input)) {
    if (fields.includes(name)) continue;
    const key = keyOf(name);
    const field =
      fields.find((one) => keyOf(one) === key) ?? fields.find((one) => otherNames.get(one)?.includes(key));
    if (field === undefined || !(isBlank(given[field]) || given[field] === value)) continue;
    given[field] = value;
    delete given[name];
  }
  return given;
}

function isBlank(value: unknown): boolean {
  return value === null || value === undefined || (typeof value === "string" && value.trim() === "");
}

function fitted(value: unknown, schema: JsonSchema): unknown {
  for (const choice of [schema, ...(schema.anyOf ?? [])]) {
    const fit = asType(value, choice);
    if (fit !== undefined) return fit;
  }
  return value;
}

function asType(value: unknown, schema: JsonSchema): unknown {
  const one = Array.isArray(value) && value.length === 1 ? value[0] : value;
  const text = typeof one === "string" || typeof one === "number" ? String(one).trim() : undefined;
  const words = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (words) return words.find((word) => text !== undefined && keyOf(String(word)) === keyOf(text));
  switch (schema.type) {
    case "string":
      return text;
    case "integer":
    case "number":
      return text && /^[+-]?\d*\.?\d+$/.test(text) ? Number(text) : undefined;
    case "boolean":
      return flagOf(value);
    case "object":
      return text?.startsWith("{") ? jsonIn(text) : undefined;
    case "array":
      return listOf(value, (schema.items ?? {}) as JsonSchema);
    default:
      return undefined;
  }
}

function listOf(value: unknown, items: JsonSchema): unknown[] | undefined {
  let list = value;
  if (typeof value === "string") {
    // Only names are split. A list that may hold messages would lose its commas.
    const parts = items.type === "string" ? value.split(",").filter((part) => part.trim()) : [value];
    list = value.trimStart().startsWith("[") ? jsonIn(value) : parts;
  }
  if (list === undefined) return undefined;
  return [list].flat().map((item) => (items.type ? fitted(item, items) : item));
}

/** A date, and a time without a zone, are read in the caller's `timeZone`. */
function timeOf(
  value: unknown,
  takesWholeDay: boolean,
  now: () => number,
  timeZone: string,
): string | undefined {
  if (typeof value !== "string" && typeof value !== "number") return undefined;
  const text = directed(String(value).trim(), "past");
  const written = relativeTime(text, now, timeZone || undefined) ?? text;
  const instant = instantOf(written);
  if (!instant) return undefined;
  // Only a time that names no zone can be given one, and a date has no time to give it to.
  const isDate = instantOf(`${written} 00:00`) !== undefined;
  const isLocal = isDate || instantOf(`${written}+01:00`) !== undefined;
  const wallClock = Date.parse(instant) + (isDate && takesWholeDay ? dayMs - 1 : 0);
  return new Date(isLocal && timeZone ? momentIn(timeZone, wallClock) : wallClock).toISOString();
}
