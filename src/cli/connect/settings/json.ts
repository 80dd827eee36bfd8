// Edits JSON with comments. jsonc-parser's own `modify` reformats the lines around a change and drops comments
// beside what it removes, so it only finds the places here, and a removal is the exact reverse of an insertion.
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { lineEndOf } from "./file.js";

export type Path = (string | number)[];

/** Why a text is no JSON object, if it is not. */
export function jsonFault(text: string): string | undefined {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (!error) return root?.type === "object" ? undefined : "it is not a JSON object.";
  const line = text.slice(0, error.offset).split(/\r\n|\r|\n/).length;
  const what = printParseErrorCode(error.error)
    .replace(/\B[A-Z]/g, " $&")
    .toLowerCase();
  return `it is not valid JSON at line ${line} (${what}).`;
}

/** Of two properties with one name the last counts, as it does for the client. */
function nodeAt(text: string, path: Path): Node | undefined {
  return path.reduce(
    (node: Node | undefined, step) =>
      typeof step === "number"
        ? node?.children?.[step]
        : node?.children?.findLast(({ children }) => children?.[0]?.value === step)?.children?.[1],
    parseTree(text, [], { allowTrailingComma: true }),
  );
}

export function valueAt(text: string, path: Path): unknown {
  const node = nodeAt(text, path);
  // Its objects have no prototype, and so would equal no other.
  return node && structuredClone(getNodeValue(node));
}

/** Sets a value, and makes the objects and lists on the way to it. An index past the end appends. */
export function withValue(text: string, path: Path, value: unknown): string {
  const node = nodeAt(text, path);
  if (node) return splice(text, node.offset, endOf(node), written(text, value, indentAt(text, node.offset)));
  const step = path.at(-1) as string | number;
  const parent = nodeAt(text, path.slice(0, -1));
  if (!parent)
    return withValue(text, path.slice(0, -1), typeof step === "number" ? [value] : { [step]: value });
  return appended(text, parent, typeof step === "number" ? "" : `${JSON.stringify(step)}: `, value);
}

const comments = /\/\/[^\r\n]*|\/\*[\s\S]*?\*\//g;

function appended(text: string, parent: Node, label: string, value: unknown): string {
  const lineEnd = lineEndOf(text);
  const last = parent.children?.at(-1);
  const start = last ? endOf(last) : parent.offset + 1;
  const tail = text.slice(start, endOf(parent) - 1);
  const outer = indentAt(text, parent.offset);
  const isOneLine = last !== undefined && !/[\r\n]/.test(text.slice(parent.offset, last.offset) + tail);
  const indent = last && !isOneLine ? indentAt(text, last.offset) : outer + unitOf(text);
  const item = isOneLine
    ? ` ${label}${ascii(JSON.stringify(value))}`
    : `${lineEnd}${indent}${label}${written(text, value, indent)}`;
  if (!last && !tail.trim()) return splice(text, start, start + tail.length, item + lineEnd + outer);

  const hasComma = tail.replace(comments, "").includes(",");
  // Comments after the last item stay with it.
  const place = start + tail.trimEnd().length;
  const added = splice(text, place, place, item + (hasComma ? "," : ""));
  return last && !hasComma ? splice(added, start, start, ",") : added;
}

/** Removes a property or an item of a list, and keeps every comment outside it. */
export function without(text: string, path: Path): string {
  const value = nodeAt(text, path);
  const node = value?.parent?.type === "property" ? value.parent : value;
  const siblings = node?.parent?.children;
  if (!node?.parent || !siblings) return text;
  const previous = siblings[siblings.indexOf(node) - 1];
  const ownComma = commaAfter(text, node);
  const comma = ownComma ?? (previous && commaAfter(text, previous));

  const rest = comma === undefined ? text : splice(text, comma, comma + 1, "");
  const shift = comma !== undefined && comma < node.offset ? 1 : 0;
  const before = rest.slice(0, node.offset - shift);
  const after = rest.slice(endOf(node) - shift);
  const isAllThereWas = before.trimEnd().length === node.parent.offset + 1 && /^\s*[\]}]/.test(after);
  if (isAllThereWas) return before.trimEnd() + after.trimStart();
  // The line's end may only go if it does not also end a comment that the rest would join.
  return before.replace(/^[ \t]*[\r\n]/.test(after) ? /(?:\r\n|\r|\n)?[ \t]*$/ : /[ \t]*$/, "") + after;
}

function commaAfter(text: string, node: Node): number | undefined {
  const gap = /^(?:\s|\/\/[^\r\n]*|\/\*[\s\S]*?\*\/)*/.exec(text.slice(endOf(node)))?.[0] ?? "";
  const place = endOf(node) + gap.length;
  return text[place] === "," ? place : undefined;
}

function written(text: string, value: unknown, indent: string): string {
  return ascii(JSON.stringify(value, null, unitOf(text))).replaceAll("\n", lineEndOf(text) + indent);
}

/** It then reads the same in any encoding that the file may have. */
function ascii(json: string): string {
  return json.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function unitOf(text: string): string {
  return /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
}

function indentAt(text: string, offset: number): string {
  const lineStart = Math.max(text.lastIndexOf("\n", offset), text.lastIndexOf("\r", offset)) + 1;
  return /^[ \t]*/.exec(text.slice(lineStart, offset))?.[0] ?? "";
}

function endOf(node: Node): number {
  return node.offset + node.length;
}

function splice(text: string, start: number, end: number, put: string): string {
  return text.slice(0, start) + put + text.slice(end);
}
