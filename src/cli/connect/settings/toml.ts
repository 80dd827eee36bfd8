// No library edits TOML and keeps its comments. So one table is cut out or appended as text, and a parser
// confirms that nothing else has changed.
import { isDeepStrictEqual } from "node:util";
import { parse, stringify, TomlError } from "smol-toml";
import { lineEndOf } from "./file.js";

type Table = Record<string, unknown>;

const ownHeader = /^\s*\[\s*["']?mcp_servers["']?\s*\.\s*["']?ctxbus["']?\s*[.\]]/;

function parsed(text: string): { mcp_servers?: Record<string, Table> } {
  return structuredClone(parse(text, { integersAsBigInt: "asNeeded" }));
}

export function tomlFault(text: string): string | undefined {
  try {
    parsed(text);
    return undefined;
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const what = error.message.split("\n")[0]?.replace("Invalid TOML document: ", "");
    return `it is not valid TOML at line ${error.line} (${what}).`;
  }
}

export function serverInToml(text: string): Table | undefined {
  return parsed(text).mcp_servers?.ctxbus;
}

/** With this as `[mcp_servers.ctxbus]`, or without that table. Nothing, if the file's form does not allow it. */
export function withServerInToml(text: string, server: Table | undefined): string | undefined {
  const lineEnd = lineEndOf(text);
  const rest = withoutServer(text);
  const table =
    server &&
    stringify({ mcp_servers: { ctxbus: server } })
      .trim()
      .replaceAll("\n", lineEnd);
  const edited = table ? `${rest}${rest && lineEnd}${table}${lineEnd}` : rest;
  const isSound =
    tomlFault(edited) === undefined &&
    isDeepStrictEqual(serverInToml(edited), server) &&
    isDeepStrictEqual(othersIn(edited), othersIn(text));
  return isSound ? edited : undefined;
}

function othersIn(text: string): Table {
  const { mcp_servers: { ctxbus: _own, ...servers } = {}, ...others } = parsed(text);
  return { ...others, servers };
}

function withoutServer(text: string): string {
  let kept = "";
  let isOwn = false;
  /** Comments and blank lines at the end of our table belong to what follows. */
  let trailing = "";
  for (const line of text.split(/(?<=\n)/)) {
    if (ownHeader.test(line)) {
      // The line end that was put before it goes with it.
      if (!isOwn) kept = kept.replace(isLast(text, line) ? /\r?\n$/ : /(?<=\n)\r?\n$/, "");
      isOwn = true;
    } else if (/^\s*\[/.test(line)) isOwn = false;

    if (!isOwn) kept += trailing + line;
    trailing = isOwn && /^\s*(?:#|$)/.test(line) ? trailing + line : "";
  }
  return kept + trailing;
}

/** Whether nothing but our own tables and their values follow from this line on. */
function isLast(text: string, line: string): boolean {
  const following = text.slice(text.indexOf(line)).split("\n");
  return !following.some((one) => /^\s*[[#]/.test(one) && !ownHeader.test(one));
}
