import { parse } from "yaml";

/** A moment, which Obsidian shows as a date and time. */
export interface DateTime {
  iso: string;
}

export type Value = string | number | boolean | null | DateTime | string[];
export type Properties = Record<string, Value | undefined>;

/** One property as it stands in a file. Each is parsed alone, so that a broken one spoils no other. */
export interface Entry {
  /** Absent for a comment, and for lines that are not valid YAML. */
  name?: string;
  value?: unknown;
  source: string;
}

/** The parser quotes the line of every error, which on a long line of errors takes minutes. */
const longestQuoted = 5000;

export function parseYaml(source: string): unknown {
  return parse(source, {
    schema: "core",
    logLevel: "error",
    maxAliasCount: 20,
    prettyErrors: source.length <= longestQuoted,
  });
}

/** The value that a YAML parser gives back for one that was written. */
export function plainValue(value: Value): Exclude<Value, DateTime> {
  return value !== null && typeof value === "object" && "iso" in value ? value.iso.slice(0, 19) : value;
}

export function writeProperty(name: string, value: Value): string {
  if (value === null) return `${name}:`;
  if (typeof value === "string") return `${name}: ${scalar(value)}`;
  if (!Array.isArray(value)) return `${name}: ${plainValue(value)}`;
  return value.length === 0 ? `${name}: []` : `${name}:\n  - ${value.map(scalar).join("\n  - ")}`;
}

const bareWord = /^(?!(?:true|false|null|yes|no|on|off|y|n)$)[A-Za-z][\w/-]*$/i;
const unprintable = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

function scalar(text: string): string {
  if (bareWord.test(text)) return text;
  return JSON.stringify(text).replace(
    unprintable,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Parts a note whose lines end in LF. Without a closed block at its top, it is all body. */
export function splitFrontMatter(note: string): { matter?: string; body: string } {
  const opening = /^\s*---[ \t]*\n/.exec(note);
  if (!opening) return { body: note };
  const rest = note.slice(opening[0].length - 1);
  const closing = /\n---[ \t]*(?:\n|$)/.exec(rest);
  if (!closing) return { body: note };
  return { matter: rest.slice(1, closing.index), body: rest.slice(closing.index + closing[0].length) };
}

export function readEntries(matter: string): Entry[] {
  return matter
    .split(/\n(?=[^\s\]}#-]|-\S|#[^\n]*(?:\n(?![ -])|$))/)
    .map((source) => source.trimEnd())
    .filter((source) => source !== "")
    .map((source) => ({ ...(quickly(source) ?? withParser(source)), source }));
}

export function isComment({ source }: Entry): boolean {
  return source.split("\n").every((line) => /^\s*(?:#|$)/.test(line));
}

/** Reads the forms that `writeProperty` writes, some fifty times faster than the parser. */
function quickly(source: string): Omit<Entry, "source"> | undefined {
  const [, name, rest] = /^([a-z][a-z_]{0,63}):(.*)$/s.exec(source) ?? [];
  if (name === undefined || rest === undefined || !bareWord.test(name)) return undefined;
  if (rest === "") return { name, value: null };
  const isList = rest.startsWith("\n  - ");
  if (!isList && !rest.startsWith(" ")) return undefined;
  const values = (isList ? rest.slice(5).split("\n  - ") : [rest.slice(1)]).map(quickScalar);
  return values.includes(undefined) ? undefined : { name, value: isList ? values : values[0] };
}

function quickScalar(source: string): unknown {
  if (bareWord.test(source) || /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$/.test(source)) return source;
  if (/^"[^"\\\n]*"$/.test(source)) return source.slice(1, -1);
  if (source === "true" || source === "false") return source === "true";
  return /^\d{1,15}(?:\.\d+)?$/.test(source) ? Number(source) : undefined;
}

function withParser(source: string): Omit<Entry, "source"> {
  try {
    const parsed: unknown = /^[\s{[]/.test(source) ? undefined : parseYaml(source);
    if (typeof parsed !== "object" || parsed === null || Array.isArray(parsed)) return {};
    // An anchor can make a value that contains itself.
    JSON.stringify(parsed);
    const [only, ...others] = Object.entries(parsed);
    return only && others.length === 0 ? { name: only[0], value: only[1] } : {};
  } catch {
    return {};
  }
}
