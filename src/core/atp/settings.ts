import { z } from "zod";
import type { Fault } from "./faults.js";
import { type EnumTag, enumTagOf, everydayTags, keyOf } from "./tags.js";

const Word = z
  .string()
  .trim()
  .normalize()
  .regex(
    /^\p{L}[\p{L}\p{M}\p{N} _-]{0,63}$/u,
    "Use a letter, then up to 63 letters, digits, spaces, - or _.",
  );

const Value = z
  .string()
  .trim()
  .normalize()
  .regex(
    /^[\p{L}\p{N}](?:[\p{L}\p{M}\p{N} _/.-]{0,62}[\p{L}\p{M}\p{N}])?$/u,
    "Use up to 64 letters and digits, with spaces, -, _, / or . between them.",
  );

/** What a space adds to the protocol's own vocabulary. */
export const Vocabulary = z.strictObject({
  tags: z.array(Word).max(1000).default([]).describe("Extension tags. Their values go into `extra`."),
  values: z
    .record(z.string(), z.array(Value).max(1000))
    .refine(
      (values) => Object.keys(values).every(enumTagOf),
      "Only Mode, Priority, ActionType and Signal have lists of values.",
    )
    .default({})
    .describe('More values, by tag: {"mode": ["Deploy"]}.'),
  synonyms: z
    .record(Value, Value)
    .default({})
    .describe('Other words for a known tag or value: {"Prio": "Priority", "Urgent": "Critical"}.'),
});
export type Vocabulary = z.infer<typeof Vocabulary>;

export const AtpSettings = z.object({
  vocabulary: Vocabulary.prefault({}),
  zones: z
    .array(z.string().trim().min(1).max(1024))
    .max(1000)
    .default([])
    .describe("If there are any, a TargetZone must lie in one of them."),
  strict: z.boolean().default(false).describe("An opening message needs all six tags."),
});
export type AtpSettings = z.infer<typeof AtpSettings>;

export function extendVocabulary(vocabulary: Vocabulary, addition: Partial<Vocabulary>): Vocabulary {
  const values: Partial<Record<EnumTag, string[]>> = {};
  for (const [name, list] of [
    ...Object.entries(vocabulary.values),
    ...Object.entries(addition.values ?? {}),
  ]) {
    const tag = enumTagOf(name);
    if (tag) values[tag] = distinct([...(values[tag] ?? []), ...list]);
  }
  return {
    tags: distinct([...vocabulary.tags, ...(addition.tags ?? [])]),
    values,
    synonyms: { ...vocabulary.synonyms, ...addition.synonyms },
  };
}

/** The addition that accepts these faults' unmapped tags and values. What no vocabulary can hold is left out. */
export function vocabularyFor(faults: readonly Fault[]): Vocabulary {
  let addition: Vocabulary = { tags: [], values: {}, synonyms: {} };
  for (const { code, tag = "", value } of faults) {
    const name = Word.safeParse(tag).data;
    const word = Value.safeParse(value).data;
    // An old hold may lack a tag that the bus has since learnt. As an extension it would lose that meaning.
    const isKnown = everydayTags.some((known) => keyOf(known.name) === keyOf(tag));
    if (code === "unmapped_tag" && name && !isKnown) {
      const isSignal = value === `==${tag}==`;
      addition = extendVocabulary(addition, isSignal ? { values: { signal: [name] } } : { tags: [name] });
    }
    if (code === "unmapped_value" && word)
      addition = extendVocabulary(addition, { values: { [tag]: [word] } });
  }
  return addition;
}

/** The form in which zones compare: lower-case segments, joined by single slashes, with none at the ends. */
export function zonePath(zone: string): string {
  const segments: string[] = [];
  for (const written of zone.normalize().toLowerCase().replaceAll("`", "").split(/[/\\]/)) {
    const segment = written.trim();
    if (segment === "..") segments.pop();
    else if (segment !== "" && segment !== ".") segments.push(segment);
  }
  return segments.join("/");
}

/** Whether a TargetZone is the zone or lies below it: `/billing` holds `billing/export/`, not `/billing-old`. */
export function zoneContains(zone: string, targetZone: string): boolean {
  const outer = zonePath(zone);
  return outer === "" || `${zonePath(targetZone)}/`.startsWith(`${outer}/`);
}

function distinct(words: string[]): string[] {
  const firsts = new Map<string, string>();
  for (const word of words) if (!firsts.has(keyOf(word))) firsts.set(keyOf(word), word);
  return [...firsts.values()];
}
