import type { Vocabulary } from "./settings.js";
import {
  builtInSynonyms,
  builtInTags,
  builtInValues,
  type EnumTag,
  enumTagOf,
  everydayTags,
  extensionTag,
  keyOf,
  type Tag,
} from "./tags.js";

/** The built-in vocabulary and a space's additions, as tables keyed by `keyOf`. */
export interface Lexicon {
  tags: Map<string, Tag>;
  values: Record<EnumTag, Map<string, string>>;
}

const compiled = new WeakMap<Vocabulary, Lexicon>();
const builtIn = compile({ tags: [], values: {}, synonyms: {} });

export function lexiconOf(vocabulary: Vocabulary): Lexicon {
  let lexicon = compiled.get(vocabulary);
  if (!lexicon) {
    const { tags, values, synonyms } = vocabulary;
    const adds = tags.length + Object.keys(values).length + Object.keys(synonyms).length;
    lexicon = adds === 0 ? builtIn : compile(vocabulary);
    compiled.set(vocabulary, lexicon);
  }
  return lexicon;
}

// The first meaning of a name stays, so that no addition changes how an accepted message reads.
function compile(vocabulary: Vocabulary): Lexicon {
  const lexicon: Lexicon = {
    tags: new Map(builtInTags.map((tag) => [keyOf(tag.name), tag])),
    values: { mode: new Map(), priority: new Map(), actionType: new Map(), signal: new Map() },
  };
  addValues(lexicon, builtInValues);
  addSynonyms(lexicon, builtInSynonyms);
  for (const name of vocabulary.tags) addOnce(lexicon.tags, name, extensionTag(name, true));
  addValues(lexicon, vocabulary.values);
  addSynonyms(lexicon, vocabulary.synonyms);
  for (const tag of everydayTags) addOnce(lexicon.tags, tag.name, tag);
  // A synonym may stand for one of those too.
  addSynonyms(lexicon, vocabulary.synonyms);
  return lexicon;
}

function addValues(lexicon: Lexicon, values: Readonly<Record<string, readonly string[]>>): void {
  for (const [name, list] of Object.entries(values)) {
    const tag = enumTagOf(name);
    if (!tag) continue;
    for (const value of list)
      addOnce(lexicon.values[tag], value, tag === "signal" ? value.toLowerCase() : value);
  }
}

function addSynonyms(lexicon: Lexicon, synonyms: Readonly<Record<string, string>>): void {
  for (const [word, meaning] of Object.entries(synonyms)) {
    for (const table of [lexicon.tags, ...Object.values(lexicon.values)] as Map<string, unknown>[]) {
      const known = table.get(keyOf(meaning));
      if (known) addOnce(table, word, known);
    }
  }
}

function addOnce<Meaning>(table: Map<string, Meaning>, name: string, meaning: Meaning): void {
  if (!table.has(keyOf(name))) table.set(keyOf(name), meaning);
}

const decoration = new Set(" \t\u00a0*_`=~\"'“”‘’«»„");

/** A word without the quotes, emphasis marks and final full stop around it. */
export function undecorated(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && decoration.has(text.charAt(start))) start++;
  while (end > start && (decoration.has(text.charAt(end - 1)) || text.charAt(end - 1) === ".")) end--;
  return text.slice(start, end);
}

export function valueIn(lexicon: Lexicon, tag: EnumTag, text: string): string | undefined {
  return lexicon.values[tag].get(keyOf(undecorated(text)));
}
