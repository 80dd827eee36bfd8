import { z } from "zod";
import { jsonIn } from "../../core/text/json.js";
import type { Operation } from "./operation.js";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export function jsonSchemaOf(schema: z.ZodType, io: "input" | "output"): JsonSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io, unrepresentable: "any" });
  return rest;
}

export interface Field {
  name: string;
  schema: JsonSchema;
  required: boolean;
  inPath: boolean;
}

export function fieldsOf({ input, route }: Operation): Field[] {
  const { properties = {}, required = [] } = jsonSchemaOf(input, "input");
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    schema: schema as JsonSchema,
    required: required.includes(name),
    inPath: route.includes(`{${name}}`),
  }));
}

/** The value that a query string or a flag stands for. Text that does not fit is left for the operation to refuse. */
export function valueOfText(schema: JsonSchema, text: string | string[]): unknown {
  const types = [schema, ...(schema.anyOf ?? [])].map(({ type }) => type);
  if (types.includes("array")) return [text].flat().flatMap((list) => list.split(",").filter(Boolean));
  if (Array.isArray(text)) return text;
  if (types.includes("boolean"))
    return { true: true, 1: true, "": true, false: false, 0: false }[text] ?? text;
  if ((types.includes("integer") || types.includes("number")) && /^-?\d*\.?\d+$/.test(text))
    return Number(text);
  return (types.includes("object") && text.trimStart().startsWith("{") && jsonIn(text)) || text;
}
