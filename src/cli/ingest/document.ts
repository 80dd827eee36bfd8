import { posix } from "node:path";
import MarkdownIt, { type Token } from "markdown-it";
import { type Link, linksIn, tagsIn, withoutComments } from "../../../vault-sync/format/links.js";
import {
  dateNames,
  itemsOf,
  type PersonNote,
  readPersonNote,
  splitNote,
  tagsOf,
} from "../../../vault-sync/format/person-note.js";
import { isComment, readEntries } from "../../../vault-sync/format/properties.js";
import { instantOf } from "../../core/atp/time.js";
import { sha256Hex } from "../../core/context/hash.js";
import { limits } from "../../core/limits.js";
import { canonicalText, clipped, oneLine, trimBody } from "../../core/text/canonical.js";
import { type Standing, standingOf } from "./decision.js";
import { labelled } from "./labelled.js";

/** What a file says, whatever it was saved with. */
export interface Document extends Standing {
  title: string;
  body: string;
  at?: string;
  tags: string[];
  aliases: string[];
  links: Link[];
  properties: PersonNote["properties"];
  /** Of its text. It tells a later run whether the file has changed. */
  digest: string;
  warnings: string[];
}

export interface Heading {
  level: number;
  text: string;
  /** Its lines, counted from 0, without the last. */
  lines: [number, number];
}

const markdown = new MarkdownIt({ html: true });
const longestTitle = 200;

/** `path` has forward slashes. In an Obsidian vault, a note's name is its title unless a top-level heading says another. */
export function readDocument(path: string, raw: string, isInVault = false): Document {
  const text = trimBody(canonicalText(raw)).replace(/(?<![ \t])[ \t]+$/gm, (space) =>
    space === "  " ? space : "",
  );
  const warnings: string[] = [];
  const note = propertiesAndBody(text, warnings);
  const { properties } = note;
  const isMarkdown = !/\.(?:txt|text|rst|adoc)$/i.test(path);
  const whole = trimBody(isMarkdown ? withoutComments(note.body) : note.body);
  // Text that was copied from a web page has no-break spaces where Markdown wants plain ones.
  const plain = whole.replaceAll("\u00a0", " ");
  const blocks = markdown.parse(plain, {});
  const headings = headingsIn(blocks);

  const heading = titleHeading(headings, isInVault);
  const [stated] = itemsOf(properties, "title");
  const title = clipped(
    oneLine(stated ?? heading?.text ?? /^= (.+)/.exec(whole)?.[1] ?? titleFromName(path)),
    longestTitle,
  );
  // The title is shown above the body anyway.
  const isRepeated = heading?.lines[0] === 0 && heading.text === title;
  const body = isRepeated ? trimBody(whole.split("\n").slice(heading.lines[1]).join("\n")) : whole;

  const tags = new Set([...tagsOf(properties), ...(isMarkdown ? tagsIn(proseIn(blocks)) : [])]);
  const inProperties = Object.values(properties)
    .flat(3)
    .flatMap((value) => (typeof value === "string" ? linksIn(value) : []));
  return {
    title,
    body,
    at: dateOf(path, properties, plain, warnings),
    tags: [...tags].filter((tag) => tag.length <= limits.nameLength).slice(0, limits.tags),
    aliases: itemsOf(properties, "aliases", "alias"),
    links: [...inProperties, ...linksIn(whole), ...definitionsIn(whole)],
    properties,
    ...standingOf(
      path,
      properties,
      plain,
      headings.map((one) => one.text),
    ),
    digest: sha256Hex(text.replace(/(?<! ) +$/gm, "")).slice(0, 32),
    warnings,
  };
}

/** Properties that cannot be read stay in the text, and do not spoil the others. */
function propertiesAndBody(given: string, warnings: string[]): PersonNote {
  // Hugo's TOML is as good as YAML where it is lines of name = value.
  const text = given.replace(
    /^\+\+\+\n([\s\S]*?)\n\+\+\+(?=\n|$)/,
    (_, toml: string) => `---\n${toml.replace(/^(\w+) *= */gm, "$1: ")}\n---`,
  );
  try {
    return readPersonNote(text);
  } catch (error) {
    const { matter = "", body } = splitNote(text);
    const entries = readEntries(matter);
    const properties = Object.fromEntries(
      entries.flatMap(({ name, value }) => (name === undefined ? [] : [[name, value]])),
    );
    if (Object.keys(properties).length === 0 && !/^[\w-]+:/.test(matter)) return { properties, body: text };
    const unread = entries
      .filter((entry) => entry.name === undefined && !isComment(entry))
      .map(({ source }) => source);
    if (unread.length > 0)
      warnings.push(`${(error as Error).message} What could not be read is kept as text.`);
    return { properties, body: [body, ...unread].join("\n") };
  }
}

function headingsIn(blocks: Token[]): Heading[] {
  return blocks.flatMap(({ type, tag, level, map }, index) => {
    if (type !== "heading_open" || level > 0 || !map) return [];
    const words = (blocks[index + 1]?.children ?? []).map((token) => {
      if (token.type === "softbreak") return " ";
      return token.type === "text" || token.type === "code_inline" ? token.content : "";
    });
    const text = words
      .join("")
      .replace(/\[\[(?:[^[\]|]*\|)?([^[\]]*)\]\]/g, "$1")
      .replace(/(?<!\s)\s*\{#[\w-]+\}$/, "")
      .trim();
    return text ? { level: Number(tag.slice(1)), text, lines: map as [number, number] } : [];
  });
}

/** A lesser heading is a title only if it opens the file, and is not just the first of several sections. */
function titleHeading([first, ...others]: Heading[], isInVault: boolean): Heading | undefined {
  if (!first || first.level === 1) return first;
  return !isInVault && first.lines[0] === 0 && others.every(({ level }) => level > first.level)
    ? first
    : undefined;
}

function titleFromName(path: string): string {
  const { dir, name } = posix.parse(path.normalize());
  return /^(?:readme|_?index)$/i.test(name) ? posix.basename(dir) || name : name;
}

/** Without code blocks and HTML, where `#fff` and `#include` are no tags. */
function proseIn(blocks: Token[]): string {
  return blocks
    .flatMap(({ type, content }) => (type === "inline" ? content.replace(/<[^<>]*>/g, "") : []))
    .join("\n");
}

function definitionsIn(text: string): Link[] {
  return [...text.matchAll(/^ {0,3}\[[^\]^\n][^\]\n]*\]: *<?([^\s#>]+)/gm)].map(([, target = ""]) => ({
    target,
  }));
}

/** From a property, a line such as `Date: 2016-02-12`, or the file's name. A date with two readings is not guessed at. */
function dateOf(
  path: string,
  properties: PersonNote["properties"],
  text: string,
  warnings: string[],
): string | undefined {
  const [stated = labelled(text, "(?:decision )?date|created")?.split("\n")[0]] = itemsOf(
    properties,
    ...dateNames,
    "published",
    "pubdate",
  );
  if (stated && /\d/.test(stated)) {
    const plain = stated.replace(/^\[\[|\]\]$|(?<!\s)\s*\([^(]*\)$|\.$/g, "").trim();
    const at = instantOf(plain) ?? instantOf(/^\d{4}-\d\d-\d\d\b/.exec(plain)?.[0] ?? "");
    if (at) return at;
    warnings.push(`Its date "${clipped(stated, 40)}" is unclear, and was not used. Write it as 2026-03-14.`);
  }
  const [, year, month, day] =
    /(?<!\d)((?:19|20)\d\d)[-_./]?([01]\d)[-_./]?([0-3]\d)(?:\d{4}|\d{6})?(?!\d)[^/]*$/.exec(path) ?? [];
  return year && instantOf(`${year}-${month}-${day}`);
}
