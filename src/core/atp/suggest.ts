import { distance } from "fastest-levenshtein";
import type { Lexicon } from "./lexicon.js";
import { type EnumTag, keyOf } from "./tags.js";

// Words that writers reach for, which no measure of spelling connects with the protocol's own.
const kindred = new Map(
  Object.entries({
    From: "sender author agent agentid role speaker",
    To: "recipient receiver assignee",
    At: "date time timestamp when createdat",
    Deadline: "due duedate",
    TargetZone: "zone path",
    SpecialNotes: "note notes instructions constraints",
    Context: "subject title",
    Tags: "tag label labels categories keywords",
    ExpiresAt: "ttl expires expiry expiration expirationdate",
    Ctx: "id messageid",
    Thread: "contextid conversation session runid",
    ReplyTo: "inreplyto parent",
    Critical: "urgent blocker highest p0",
    Normal: "medium default standard",
    Summarize: "summary",
    Execute: "run implement",
    decline: "reject",
  }).flatMap(([known, words]) => words.split(" ").map((word) => [word, known] as const)),
);

const namesOfBody = new Set(["text", "memory", "fact", "msg"]);

export function nearestTag(name: string, lexicon: Lexicon): string | undefined {
  if (namesOfBody.has(keyOf(name))) return "body";
  return nearest(name, new Map([...lexicon.tags].map(([key, tag]) => [key, tag.name])));
}

export function nearestValue(value: string, tag: EnumTag, lexicon: Lexicon): string | undefined {
  return nearest(value, lexicon.values[tag]);
}

/** The spelling of the nearest key: a slip of the fingers away, or the start of the other. */
export function nearest(written: string, spellings: ReadonlyMap<string, string>): string | undefined {
  if (written.length > 200) return undefined;
  const word = keyOf(written);
  const akin = spellings.get(keyOf(kindred.get(word) ?? ""));
  if (akin) return akin;

  let best: string | undefined;
  let least = Math.min(3, Math.floor(word.length / 3)) + 1;
  for (const [key, spelling] of spellings) {
    const apart = isSwapOf(word, key) ? 1 : distance(word, key);
    if (apart < least) [best, least] = [spelling, apart];
  }
  const shares = (key: string): boolean =>
    Math.min(key.length, word.length) >= 4 && (key.startsWith(word) || word.startsWith(key));
  return best ?? [...spellings].find(([key]) => shares(key))?.[1];
}

function isSwapOf(word: string, key: string): boolean {
  if (word.length !== key.length) return false;
  let at = 0;
  while (at < word.length && word[at] === key[at]) at++;
  return word[at] === key[at + 1] && word[at + 1] === key[at] && word.slice(at + 2) === key.slice(at + 2);
}
