import { hash } from "node:crypto";

/**
 * A key names one of the mirror's files for good. It is the file's usual path from the mirror's top, without the title
 * that `file-names.ts` puts before the name, and without a note's `.md`.
 */

export const homeKey = "Home";
export const inboxFolder = "Inbox";

export type HubKind = "agent" | "zone" | "thread";

// The prefixes keep an agent from choosing a name that Windows reserves, or that a person's own link means.
const hubs = {
  agent: { folder: "Agents", prefix: "@" },
  zone: { folder: "Zones", prefix: "zone " },
  thread: { folder: "Threads", prefix: "thread " },
} as const;

export interface Dated {
  id: string;
  saidAt: string;
}

export function contextKey(space: string, { id, saidAt }: Dated): string {
  return `Contexts/${space}/${saidAt.slice(0, 7)}/${id}`;
}

export function canvasKey(space: string, { id, saidAt }: Dated): string {
  return `Lineage/${space}/${saidAt.slice(0, 7)}/Lineage of ${id}.canvas`;
}

export function holdKey(space: string, id: string): string {
  return `Holds/${space}/${id}`;
}

export function hubKey(kind: HubKind, space: string, name: string): string {
  const { folder, prefix } = hubs[kind];
  return `${folder}/${space}/${prefix}${fileNameOf(kind === "agent" ? name.toLowerCase() : name)}`;
}

/** A long thread goes on in further notes. */
export function threadKey(space: string, name: string, part: number): string {
  return hubKey("thread", space, name) + (part > 1 ? ` (${part})` : "");
}

/** Lower-case words and digits. Any other name also gets a checksum, so that no two names share a file. */
function fileNameOf(name: string): string {
  if (/^[a-z0-9](?:[a-z0-9_-]{0,46}[a-z0-9])?$/.test(name)) return name;
  return `${slugOf(name) || "unnamed"}~${hash("sha256", name, "hex").slice(0, 10)}`;
}

export function slugOf(text: string): string {
  const words = text
    .slice(0, 200)
    .toLowerCase()
    .normalize("NFC")
    .match(/[\p{L}\p{N}]+/gu);
  return [...(words ?? []).join("-")].slice(0, 40).join("").replace(/-$/, "");
}

export type Subject =
  | { kind: "context" | "canvas" | "hold"; space: string; id: string }
  | { kind: "hub" | "thread"; space: string }
  | { kind: "home" };

const subjects = [
  ["context", /^Contexts\/([a-z0-9-]+)\/[\d+-]+\/(ctx_[0-9a-f]+)$/],
  ["canvas", /^Lineage\/([a-z0-9-]+)\/[\d+-]+\/Lineage of (ctx_[0-9a-f]+)\.canvas$/],
  ["hold", /^Holds\/([a-z0-9-]+)\/([\w-]+)$/],
  ["hub", /^(?:Agents|Zones)\/([a-z0-9-]+)\/([@\p{L}\p{N} _~-]+)$/u],
  ["thread", /^Threads\/([a-z0-9-]+)\/(thread [\p{L}\p{N}_~-]+)(?: \(\d+\))?$/u],
] as const;

/** What a key that was read from a file stands for; undefined if the mirror could not have made it. */
export function subjectOf(key: string): Subject | undefined {
  if (key === homeKey) return { kind: "home" };
  for (const [kind, pattern] of subjects) {
    const [, space, id] = pattern.exec(key) ?? [];
    if (space !== undefined && id !== undefined) return { kind, space, id };
  }
  return undefined;
}

/** The path of a key from the top of the Obsidian vault, or undefined if it is not mirrored. */
export type Locate = (key: string) => string | undefined;

/** A wikilink by full path, which cannot land in another space's copy. `label` is already inert. */
export function linkTo(path: string | undefined, label: string): string {
  if (path === undefined) return label;
  return `[[${path.endsWith(".md") ? path.slice(0, -3) : path}|${label}]]`;
}

/** The copies that sync tools leave when two devices change one file. */
export function isConflictCopy(path: string): boolean {
  return /\.sync-conflict-|\([^()/]*conflict(?:ed)?\b[^()/]*\)|[._ -]conflict[-_]?\d/i.test(
    path.slice(path.lastIndexOf("/") + 1),
  );
}
