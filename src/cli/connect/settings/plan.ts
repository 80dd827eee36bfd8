import { isDeepStrictEqual } from "node:util";
import { type ClientName, clientOf } from "../clients.js";
import { homePath, readState, writeState } from "../home.js";
import { hookCommandOf, isOwnServer, type Link, type Server, serverOf } from "./entries.js";
import { assertWritable, readSettings, type SettingsFile, unusable, writeSettings } from "./file.js";
import { withHooks, withoutHooks } from "./hooks.js";
import { jsonFault, type Path, valueAt, without, withValue } from "./json.js";
import { serverInToml, tomlFault, withServerInToml } from "./toml.js";

/** What is to become of one settings file. */
export interface Change {
  file: SettingsFile;
  /** Absent if the file is to go, or to stay away. */
  text?: string;
  /** Which of our parts differ. */
  parts: string[];
  /** It has a server of our name that is the person's own. */
  hasOtherServer?: boolean;
  /** What was there before us, and empty. A removal takes away only what we emptied and had made. */
  foundEmpty: string[];
}

const serverPath = ["mcpServers", "ctxbus"];
const wholeFile = "";

/** Reads and checks every file before any is written, so that a bad one stops it all. */
export function planOf(link: Link, remove: boolean): Change[] {
  const files = clientOf(link.client).files(link.project);
  const changes = [...new Set([files.hooks, files.mcp])].map((path): Change => {
    const file = readSettings(path);
    const change: Change = { file, text: file.text, parts: [], foundEmpty: foundEmptyOf()[path] ?? [] };
    if (path.endsWith(".toml")) editToml(change, remove ? undefined : serverOf(link));
    else editJson(change, link, { remove, hasHooks: path === files.hooks, hasServer: path === files.mcp });
    return change.parts.length > 0 ? change : { ...change, text: file.text };
  });
  for (const { file, parts } of changes) if (parts.length > 0) assertWritable(file);
  return changes;
}

export function carryOut(changes: Change[], remove: boolean): void {
  for (const { file, text, foundEmpty } of changes.filter(({ parts }) => parts.length > 0)) {
    writeSettings(file, text);
    const { [file.path]: earlier, ...others } = foundEmptyOf();
    const own = remove || foundEmpty.length === 0 ? {} : { [file.path]: foundEmpty };
    if (earlier || file.path in own) writeState(homePath("found-empty.json"), { ...others, ...own });
  }
}

function foundEmptyOf(): Record<string, string[]> {
  return readState(homePath("found-empty.json")) ?? {};
}

/** The text of a JSON settings file, ready to be read or edited. One that holds no value yet gets an object. */
export function jsonOf({ path, text = "" }: SettingsFile, client: ClientName): string {
  const hasValue = text.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, "").trim() !== "";
  const json = hasValue ? text : `${text}${/[^\n]$/.test(text) ? "\n" : ""}{}\n`;
  const fault = jsonFault(json) ?? shapeFault(json, client);
  if (fault) throw unusable(path, fault);
  return json;
}

/** The objects and lists that we put something into, the inner ones first. */
function containersOf(client: ClientName): Path[] {
  return [
    ...Object.keys(clientOf(client).events).map((event) => ["hooks", event]),
    ["hooks"],
    ["mcpServers"],
  ];
}

function shapeFault(text: string, client: ClientName): string | undefined {
  const wrong = containersOf(client).findLast((path) => {
    const value = valueAt(text, path);
    return (
      value !== undefined &&
      (value === null || typeof value !== "object" || Array.isArray(value) !== path.length > 1)
    );
  });
  return wrong && `"${wrong.join(".")}" is not ${wrong.length > 1 ? "a list" : "an object"}.`;
}

function editJson(
  change: Change,
  link: Link,
  part: { remove: boolean; hasHooks: boolean; hasServer: boolean },
): void {
  const { client } = link;
  const { remove } = part;
  const before = jsonOf(change.file, client);
  const needsVersion = part.hasHooks && client === "cursor";
  const isEmptyAt = (json: string, path: Path): boolean =>
    [[], {}].some((empty) => isDeepStrictEqual(valueAt(json, path), empty));
  const isBare = (json: string): boolean => /^\{(?:"version":1)?\}$/.test(json.replace(/\s/g, ""));
  let text = before;
  function edit(name: string, edited: string): void {
    if (edited !== text) change.parts.push(name);
    text = edited;
  }

  if (needsVersion && !remove && valueAt(text, ["version"]) === undefined)
    text = withValue(text, ["version"], 1);
  if (part.hasHooks)
    edit("hooks", remove ? withoutHooks(text, client) : withHooks(text, client, hookCommandOf(link)));
  if (part.hasServer) {
    const present = valueAt(text, serverPath);
    change.hasOtherServer = present !== undefined && !isOwnServer(present);
    if (!change.hasOtherServer)
      edit("memory tools", remove ? without(text, serverPath) : withServer(text, serverOf(link)));
  }

  const wasEmpty = containersOf(client).filter((path) => isEmptyAt(before, path));
  const wasBare = change.file.text !== undefined && isBare(before);
  change.foundEmpty = [
    ...change.foundEmpty,
    ...wasEmpty.map((path) => path.join(".")),
    ...(wasBare ? [wholeFile] : []),
  ];
  for (const path of remove ? containersOf(client) : []) {
    if (isEmptyAt(text, path) && !change.foundEmpty.includes(path.join("."))) text = without(text, path);
  }
  change.text = remove && isBare(text) && !change.foundEmpty.includes(wholeFile) ? undefined : text;
}

/** Other settings of the server, such as its variables, stay. */
function withServer(text: string, server: Server): string {
  if (valueAt(text, serverPath) === undefined) return withValue(text, serverPath, server);
  return Object.entries(server).reduce((edited, [name, value]) => {
    const path = [...serverPath, name];
    return isDeepStrictEqual(valueAt(edited, path), value) ? edited : withValue(edited, path, value);
  }, text);
}

export function tomlOf({ path, text = "", encoding }: SettingsFile): string {
  const fault =
    encoding === "utf8" ? tomlFault(text) : "it is not UTF-8, which Codex needs. Save it as UTF-8.";
  if (fault) throw unusable(path, fault);
  return text;
}

function editToml(change: Change, server: Server | undefined): void {
  const { file } = change;
  const before = tomlOf(file);
  const present = serverInToml(before);
  change.hasOtherServer = present !== undefined && !isOwnServer(present);
  const wanted = server && { ...present, ...server, env_vars: present?.env_vars ?? server.env_vars };
  if (change.hasOtherServer || isDeepStrictEqual(present, wanted)) return;

  const text = withServerInToml(before, wanted);
  if (text === undefined)
    throw unusable(
      file.path,
      "its mcp_servers are written inline. Give each a header such as [mcp_servers.NAME].",
    );
  change.parts.push("memory tools");
  if (file.text === "") change.foundEmpty = [wholeFile];
  change.text = text === "" && !change.foundEmpty.includes(wholeFile) ? undefined : text;
}
