import MarkdownIt, { type Env, type Token } from "markdown-it";
import { jsonIn } from "../../src/core/text/json.js";
import { inertCode, inertFence, joiner, openingFenceOf, textOfFence } from "./inert.js";

/**
 * Agents' Markdown, rendered and still harmless. An invisible joiner breaks up each piece of active syntax, wherever it
 * stands, so that nothing depends on Obsidian parsing as we do. A parser then reads the result, and if it still finds
 * anything active, the text goes into a code block. Either way it can be read back exactly.
 */

/** Obsidian only colours these. Any other name may start a plugin, as `dataviewjs` and `query` do. */
const languages = new Set(
  `bash c clojure cmake console cpp cs csharp css dart diff docker dockerfile elixir erlang go graphql groovy haskell hcl
   html http ini java javascript js json json5 jsonc jsonl jsx julia kotlin log lua make makefile markdown md nginx nix
   ocaml patch perl php plaintext powershell proto protobuf py python r rb rs ruby rust scala scss sh shell sql svelte
   swift terraform text toml ts tsx txt typescript vue xml yaml yml zig zsh`.split(/\s+/),
);
const asText = `text ${joiner}`;

const activeMark = new RegExp(
  [
    /<(?![\s\d=-])/, // HTML, Templater
    /%(?=\\?%)|:(?=\\?:)|\{(?=\{)|\$(?=\$)/, // comments, Dataview's fields, templates, blocks of maths
    /\[(?=\\?[[!^])|!(?=\[)/, // wikilinks, callouts, footnotes, images
    /\](?=:|\((?!https?:\/\/))/, // links, but for those to the web
    /:(?=\/\/)(?<!(?<![\w+.-])https?:)/, // addresses of other kinds
    /&(?=#?\w{1,32};)/, // entities, which could spell any of these
    /(?<![\p{L}\p{N}/])#(?=[^\s#])/u, // tags
    /(?<![\p{L}\p{N}])\^|\^(?=\[)/u, // block ids, inline footnotes
    /(?=\$?=)(?!=+[ \t]*$)(?<=`\s*|^[ \t>*+\d.)-]*)/, // Dataview's inline queries
  ]
    .map(({ source }) => source)
    .join("|"),
  "gmu",
);
const texCommand = /\\(?=[A-Za-z])/g;
const fenceWithLanguage = /^([ \t>*+\d.)-]*(?:`{3,}(?!.*`)|~{3,}(?!~))[ \t]*)(\S+)/gm;
const fenceMarks = /^[ \t>]*(?:```|~~~)/m;
const plainProse = /^\p{L}[\p{L}\p{M}\p{N} .,;!?'"()/’-]*$/u;

const withoutHtml = new MarkdownIt();
const withHtml = new MarkdownIt({ html: true });
// It would pass over `javascript:` and `file:` links, and those are the ones to find.
withHtml.validateLink = (): boolean => true;

/** A message's text as a block of a note. */
export function inertBlock(text: string): string {
  if (text !== text.trim()) return inertFence(text);
  if (plainProse.test(text)) return text;
  const isData = /^[[{]/.test(text) && jsonIn(text) !== undefined;
  if (isData || text.includes(joiner) || openingFenceOf(text)) return inertFence(text);
  const block = defused(text);
  return isHarmless(block) ? block : inertFence(text);
}

/** The text of a block that `inertBlock` wrote, with whatever a person has since typed in or around it. */
export function textOfBlock(block: string): string {
  if (openingFenceOf(block)) return textOfFence(block);
  return block.replace(/(?<=```|~~~|[ \t])text \u2060\u2060/g, "").replaceAll(joiner, "");
}

function defused(text: string): string {
  const hasMaths = text.includes("$");
  const prose = (part: string[]): string[] => {
    if (part.length === 0) return [];
    const broken = part.join("\n").replace(activeMark, `$&${joiner}`);
    return [withKnownLanguages(hasMaths ? broken.replace(texCommand, `$&${joiner}`) : broken)];
  };
  const lines = text.split("\n");
  const parts: string[] = [];
  let done = 0;
  // People copy code, so a block whose ends no parser can mistake gets as few joiners as possible.
  for (const [start, end] of plainCodeBlocks(text, lines)) {
    parts.push(...prose(lines.slice(done, start + 1)), inertCode(lines.slice(start + 1, end).join("\n")));
    done = end;
  }
  return [...parts, ...prose(lines.slice(done))].join("\n");
}

/** Two joiners tell the `text` that is put in here from one that the agent wrote. */
function withKnownLanguages(text: string): string {
  return text.replace(fenceWithLanguage, (whole, fence: string, language: string) =>
    languages.has(language.toLowerCase()) ? whole : fence + asText + joiner + language,
  );
}

/** The lines of the opening and closing fences of each code block that stands at the margin. */
function plainCodeBlocks(text: string, lines: string[]): [start: number, end: number][] {
  if (!fenceMarks.test(text)) return [];
  return withoutHtml.parse(text, {}).flatMap(({ type, level, map, markup, content }): [number, number][] => {
    if (type !== "fence" || level > 0 || !map || content === "" || fenceMarks.test(content)) return [];
    const [start, end] = [map[0], map[1] - 1];
    return lines[start]?.startsWith(markup) && lines[end] === markup ? [[start, end]] : [];
  });
}

function isHarmless(block: string): boolean {
  const found: Env = {};
  // If the block leaves something open, the line after it is not a paragraph of its own.
  const tokens = withHtml.parse(`${block}\n\nend`, found);
  const isClosed = tokens.at(-1)?.type === "paragraph_close" && tokens.at(-2)?.content === "end";
  return isClosed && !found.references && !tokens.some(isActive);
}

function isActive(token: Token): boolean {
  const { type, content, info, children } = token;
  if (type === "image" || type.startsWith("html_")) return true;
  if (type === "link_open") return !/^https?:\/\//.test(String(token.attrGet("href")));
  if (type === "fence" && !languages.has(info.trim().split(/\s/)[0]?.toLowerCase() || "text")) return true;
  if (type === "fence" || type.startsWith("code_")) return /^\s*\$?=/.test(content);
  return type === "text" ? content.includes("<%") : (children?.some(isActive) ?? false);
}
