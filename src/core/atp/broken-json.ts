import { jsonIn } from "../text/json.js";
import { type Lexicon, valueIn } from "./lexicon.js";

const start = /^\s*(?:`{3,8} ?\w{0,8}\s+)?(?:\/\/.*\n\s*)?\{\s*(?:"|\/\/)/;

/** Whether a text that is no envelope was meant as one. Valid JSON with words after it is only text. */
export function isBrokenEnvelope(text: string, lexicon: Lexicon): boolean {
  const opening = start.exec(text)?.[0];
  if (opening === undefined) return false;
  const json = text.slice(text.indexOf("{"));
  const isValidUpTo = (end: number): boolean => jsonIn(json.slice(0, end)) !== undefined;
  const lineEnd = json.search(/\n|$/);

  // Stored as text, it would lose its `user`, and be shown to everyone.
  const isScoped = /"(?:body|content)"\s{0,8}:/.test(json) && /"user(?:_?id)?"\s{0,8}:/i.test(json);
  if (opening.includes("//")) return isScoped && /^\s*\/\/|^\s*\{/.test(text) && text.trimEnd().endsWith("}");
  if (isValidUpTo(json.lastIndexOf("}") + 1)) return false;

  const mode = /"mode"\s{0,8}:\s{0,8}"(\w{1,32})"/i.exec(json)?.[1];
  if (mode && valueIn(lexicon, "mode", mode)) return opening.includes("`") || !isValidUpTo(lineEnd);
  return isScoped && !isValidUpTo(lineEnd) && !isValidUpTo(json.indexOf("\n}") + 2);
}
