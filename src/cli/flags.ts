import { type Command, Option } from "commander";
import { jsonIn } from "../core/text/json.js";
import type { JsonSchema } from "../platform/operation/schema.js";
import type { Outline } from "./outline.js";

export function kebab(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Gives a command a flag for each field of an operation's input. */
export function addFields(command: Command, { fields }: Outline, except: string[] = []): void {
  for (const { name, schema, required } of fields.filter((field) => !except.includes(field.name))) {
    const isSwitch = schema.type === "boolean";
    const value = isSwitch ? "" : schema.type === "object" ? " <json>" : " <value>";
    const option = new Option(`--${kebab(name)}${value}`, helpOf(schema));
    if (schema.type === "array")
      option.argParser((text: string, earlier: string[] = []) => [...earlier, text]);
    command.addOption(option.makeOptionMandatory(required));
    if (isSwitch && schema.default === undefined)
      command.addOption(new Option(`--no-${kebab(name)}`).hideHelp());
  }
}

/** A field's description, with the values that it takes unless it names them already. */
export function helpOf(schema: JsonSchema | undefined): string {
  const { description = "", enum: values = [] } = schema ?? {};
  const isNamed = values.every((value) => description.includes(String(value)));
  return isNamed ? description : `${description} One of: ${values.join(", ")}.`.trim();
}

export function inputOf({ fields }: Outline, options: object): Record<string, unknown> {
  const given = options as Record<string, string | string[] | boolean | undefined>;
  const entries = fields.flatMap(({ name, schema }) => {
    const value = given[name];
    return value === undefined
      ? []
      : [[name, typeof value === "boolean" ? value : valueOfFlag(schema, value)]];
  });
  return Object.fromEntries(entries);
}

/** Text that does not fit its field is left for the bus to refuse. */
function valueOfFlag(schema: JsonSchema, text: string | string[]): unknown {
  const types = [schema, ...(schema.anyOf ?? [])].flatMap(({ type }) => type);
  if (types.includes("array") || Array.isArray(text))
    return [text].flat().flatMap((list) => list.split(",").filter(Boolean));
  if (types.includes("null") && ["none", "null", "never"].includes(text)) return null;
  if (types.includes("boolean")) return { true: true, 1: true, false: false, 0: false }[text] ?? text;
  if ((types.includes("integer") || types.includes("number")) && /^-?\d*\.?\d+$/.test(text))
    return Number(text);
  return (types.includes("object") && text.trimStart().startsWith("{") && jsonIn(text)) || text;
}
