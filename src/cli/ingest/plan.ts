import { posix } from "node:path";
import { clipped } from "../../core/text/canonical.js";
import type { Document } from "./document.js";
import type { FoundFile } from "./find.js";
import { earlierPaths, type Known } from "./known.js";
import { type Named, Names } from "./names.js";
import { inOrderOf } from "./order.js";

export interface ReadFile extends FoundFile {
  document: Document;
  changedAt: string;
}

/** A document of this run or of an earlier one, with those that it points to. */
export interface Entry extends Named {
  /** Absent for one that only an earlier run has read. */
  file?: ReadFile;
  /** Its parts in the bus. */
  known: Known[];
  isChanged: boolean;
  links: Entry[];
  predecessors: Entry[];
}

/** The documents in an order in which each can name those that it supersedes and, but for circles, links to. */
export function planOf(files: ReadFile[], known: Map<string, Known[]>): Entry[] {
  const earlier = earlierPaths(
    files.map(({ path, document }) => ({ path, digest: document.digest })),
    known,
  );
  const entries = files.map((file): Entry => {
    const { path, document } = file;
    const was = earlier.get(path) ?? path;
    const parts = known.get(was) ?? [];
    const isChanged =
      parts[0]?.source.digest !== document.digest || posix.basename(was) !== posix.basename(path);
    return {
      path,
      title: document.title,
      aliases: document.aliases,
      file,
      known: parts,
      isChanged,
      links: [],
      predecessors: [],
    };
  });
  const claimed = new Set([...files.map(({ path }) => path), ...earlier.values()]);
  const others = [...known].flatMap(([path, parts]): Entry[] => {
    const title = parts[0]?.record.context;
    if (claimed.has(path) || title === undefined) return [];
    return [{ path, title, aliases: [], known: parts, isChanged: false, links: [], predecessors: [] }];
  });

  const names = new Names([...entries, ...others]);
  for (const entry of entries) connect(entry, names);
  const superseded = new Set([...entries, ...others].flatMap(({ predecessors }) => predecessors));
  for (const entry of entries) if (!superseded.has(entry)) warnIfEnded(entry);
  const unrelated = (entry: Entry): Entry[] =>
    entry.links.filter((other) => !other.predecessors.includes(entry) && !entry.predecessors.includes(other));
  for (const entry of entries) entry.links = unrelated(entry);
  const byLinks = inOrderOf([...others, ...entries], ({ links }) => links);
  return inOrderOf(byLinks, ({ predecessors }) => predecessors);
}

function connect(entry: Entry, names: Names<Entry>): void {
  const { path, file } = entry;
  if (!file) return;
  const { links, supersedes, supersededBy } = file.document;
  const butItself = (found: Entry[]): Entry[] => [...new Set(found)].filter((other) => other !== entry);
  const meant = (phrases: string[]): Entry[] =>
    butItself(phrases.flatMap((phrase) => names.meant(path, phrase)));

  entry.links = butItself(links.flatMap(({ target }) => names.linked(path, target) ?? []));
  entry.predecessors = butItself([...entry.predecessors, ...meant(supersedes)]);
  const successors = meant(supersededBy);
  for (const { predecessors } of successors) if (!predecessors.includes(entry)) predecessors.push(entry);
}

/** For a document that nothing supersedes, though it says that it no longer holds. */
function warnIfEnded({ file, known, isChanged }: Entry): void {
  if (!file || (!isChanged && known[0]?.status !== "active")) return;
  const { supersededBy, warnings, status = "" } = file.document;
  if (supersededBy[0] !== undefined) {
    warnings.push(
      `It is superseded by "${clipped(supersededBy[0], 80)}", which was not found, so it is still recalled.`,
    );
  } else if (/^(?:super|replaced)/.test(status)) {
    warnings.push(
      'It does not say what supersedes it, so it is still recalled. Write "Superseded by" and a link.',
    );
  } else if (["deprecated", "rejected", "declined", "obsolete"].includes(status)) {
    warnings.push(`It is ${status}, and is recalled with that status until something supersedes it.`);
  }
}
