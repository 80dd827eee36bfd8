import { existsSync } from "node:fs";
import { posix } from "node:path";
import { z } from "zod";
import type { Operations } from "../../client/operations.js";
import type { ContextRecord } from "../../core/context/record.js";
import type { Status } from "../../core/context/state.js";
import { limits } from "../../core/limits.js";

/** What `ingest` keeps in a context's metadata. The bus is its only memory, so it can run from anywhere. */
export const Source = z.looseObject({
  ingested: z.literal(true),
  file: z.string(),
  digest: z.string(),
  version: z.number(),
  part: z.number().optional(),
});
export type Source = z.infer<typeof Source>;

/** The latest context that was made from a file, or from one part of a very long one. */
export interface Known {
  id: string;
  status: Status;
  source: Source;
  record: ContextRecord;
}

/** By path, and then in the order of the parts. */
export async function knownFiles(bus: Operations, user: string | undefined): Promise<Map<string, Known[]>> {
  const files = new Map<string, Known[]>();
  for (const only of [undefined, "retracted"] as const) {
    let cursor: string | undefined;
    do {
      const page = await bus.recall({
        metadata: { ingested: true },
        user,
        status: only,
        limit: limits.recallResults,
        cursor,
      });
      for (const { id, status, record } of page.results) {
        const source = Source.safeParse(record.metadata).data;
        if (!source || record.user !== user) continue;
        const parts = files.get(source.file) ?? [];
        const index = (source.part ?? 1) - 1;
        const lead = source.version - (parts[index]?.source.version ?? 0);
        // A correction from the vault has the version of what it corrects.
        if (lead > 0 || (lead === 0 && status === "active")) parts[index] = { id, status, source, record };
        files.set(source.file, parts);
      }
      cursor = page.cursor;
    } while (cursor !== undefined);
  }
  return files;
}

interface Present {
  path: string;
  digest: string;
}

/** For each file that is not known by its path, the path at which it was known: it was copied, moved or renamed. */
export function earlierPaths(present: Present[], known: Map<string, Known[]>): Map<string, string> {
  const here = new Set(present.map(({ path }) => path));
  const elsewhere = new Map<string, string[]>();
  for (const [path, [first]] of known) {
    if (first && !here.has(path))
      elsewhere.set(first.source.digest, [...(elsewhere.get(first.source.digest) ?? []), path]);
  }
  const strangers = present.filter(({ path }) => !known.has(path));
  const earlier = new Map<string, string>();
  const taken = new Set<string>();
  const isFree = (path: string): boolean => !taken.has(path) && !here.has(path);
  const isGone = (path: string): boolean => known.get(path)?.[0]?.status === "active" && !existsSync(path);
  const moves = new Map<string, { from: string; to: string; count: number }>();

  for (const { path, digest } of strangers) {
    const twins = (elsewhere.get(digest) ?? []).filter(isFree);
    const twin = twins.find((other) => posix.basename(other) === posix.basename(path)) ?? twins.find(isGone);
    if (twin === undefined) continue;
    earlier.set(path, twin);
    taken.add(twin);
    const [from, to] = foldersThatDiffer(twin, path);
    moves.set(`${from}\n${to}`, { from, to, count: (moves.get(`${from}\n${to}`)?.count ?? 0) + 1 });
  }
  // A folder has moved if at least half of the files that it has in both places are the same. The others have changed.
  for (const { from, to, count } of moves.values()) {
    const changed = strangers
      .filter(({ path }) => path.startsWith(to) && !earlier.has(path))
      .map(({ path }) => [path, from + path.slice(to.length)] as const)
      .filter(([, old]) => isFree(old) && isGone(old));
    if (changed.length <= count) for (const [path, old] of changed) earlier.set(path, old);
  }
  return earlier;
}

/** Two paths without the names in which both end. */
function foldersThatDiffer(one: string, other: string): [string, string] {
  const [first, second] = [one.split("/"), other.split("/")];
  while (first.length > 1 && second.length > 1 && first.at(-1) === second.at(-1)) {
    first.pop();
    second.pop();
  }
  return [`${first.join("/")}/`, `${second.join("/")}/`];
}
