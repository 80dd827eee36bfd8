import type { JsonSchema } from "../../platform/operation/schema.js";

/** What OpenAI, Vertex and Gemini all take. One keyword outside it can make a host refuse every tool. */
const keptAsTheyAre = ["description", "default", "required", "minimum", "maximum", "minItems", "maxItems"];

/** A tool's schema in the subset that every host takes. It only guides the model: the operation checks the input. */
export function portable(schema: JsonSchema): JsonSchema {
  const choices = (schema.anyOf ?? schema.oneOf)?.filter(({ type }) => type !== "null");
  // Gemini takes no keyword beside `anyOf`, so the first choice stands for all.
  const { anyOf: _anyOf, oneOf: _oneOf, ...rest } = schema;
  if (choices) return portable({ ...choices[0], ...rest });

  const [type = "string"] = [schema.type ?? []].flat();
  const result: JsonSchema = { type };
  for (const keyword of keptAsTheyAre) {
    const value = schema[keyword];
    if (value !== undefined && Math.abs(Number(value)) !== Number.MAX_SAFE_INTEGER) result[keyword] = value;
  }
  const values = schema.const === undefined ? schema.enum : [schema.const];
  if (values && type === "string") result.enum = values;
  if (type === "array") result.items = portable(isSchema(schema.items) ? schema.items : {});
  if (schema.properties) {
    const properties = Object.entries(schema.properties);
    result.properties = Object.fromEntries(
      properties.map(([name, property]) => [name, portable(isSchema(property) ? property : {})]),
    );
  }
  return result;
}

function isSchema(value: unknown): value is JsonSchema {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
