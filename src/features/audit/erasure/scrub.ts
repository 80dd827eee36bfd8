import type { Call } from "../../../platform/call.js";
import type { Queryable } from "../../../platform/database/database.js";
import type { StoredContext } from "../../memory/queries/contexts.js";
import { facets, termHash, zoneFacets } from "../../recall/facets.js";
import { deleteDocuments, removeFacets } from "../../recall/queries/documents.js";
import { deleteVectors } from "../../recall/queries/vectors.js";
import { scrubDispatches } from "../../relay/queries/dispatches.js";
import { clearInheritedZone, eraseRows } from "../queries/erasure.js";
import { emptyHolds, unquoteWrongAcks } from "../queries/holds.js";

/**
 * Removes the text of contexts that have just been marked erased, given as they were before, and all that was
 * derived from it. The caller holds the cursor of the word index.
 */
export async function scrubContexts(
  tx: Queryable,
  { bus, space }: Call,
  contexts: StoredContext[],
): Promise<void> {
  if (contexts.length === 0) return;
  const keys = contexts.map(({ key }) => key);
  for (const { key, zone, linked } of contexts) {
    if (zone === null || !linked) continue;
    const hashes = [...zoneFacets(zone), facets.zone(zone)].map((facet) => termHash(space, facet));
    await removeFacets(tx, await clearInheritedZone(tx, key), hashes);
  }
  await eraseRows(tx, space, contexts);
  await deleteDocuments(tx, space, keys);
  await deleteVectors(tx, keys);
  await bus.collaborators.scrubTasks(tx, space, [
    ...contexts.map(({ id }) => id),
    ...(await scrubDispatches(tx, keys)),
    ...(await unquoteWrongAcks(tx, space, keys)),
  ]);
}

/** Empties holds, and the tasks that show them. Returns those that were not erased before. */
export async function scrubHolds(tx: Queryable, { bus, space }: Call, ids: string[]): Promise<string[]> {
  const emptied = await emptyHolds(tx, space, ids);
  if (emptied.length > 0) await bus.collaborators.scrubTasks(tx, space, emptied);
  return emptied;
}
