import { canonicalText } from "../../core/text/canonical.js";
import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { lockCursor } from "../../platform/jobs/cursors.js";
import { lockContexts, type StoredContext } from "../memory/queries/contexts.js";
import { appendEvents, appendSpaceEvent } from "../memory/queries/events.js";
import { listHolds, type StoredHold } from "../memory/queries/holds.js";
import { facets, termHash, zoneFacets } from "../recall/document.js";
import { deleteDocuments, removeFacets } from "../recall/queries/documents.js";
import { deleteVectors } from "../recall/queries/vectors.js";
import { wordFollower } from "../recall/queries/words.js";
import { scrubDispatches } from "../relay/queries/dispatches.js";
import {
  clearInheritedZone,
  eraseHolds,
  eraseRows,
  holdsAnswering,
  replaceFaults,
} from "./queries/erasure.js";

/** A shorter text could stand in a hold by chance. */
const leastQuotation = 16;

/** Erases contexts in one transaction, and returns the ids of those that were not erased already. */
export function eraseContexts(call: Call, keys: number[], reason: string | undefined): Promise<string[]> {
  const { bus, space, caller } = call;
  return bus.db.transaction(async (tx) => {
    await lockCursor(tx, space, wordFollower);
    const contexts = (await lockContexts(tx, keys)).filter(({ state }) => state.status !== "erased");
    const event = {
      kind: "erased",
      recordedAt: bus.clock.now(),
      actor: caller.actor,
      facts: {},
      details: { reason },
    };
    await appendEvents(
      tx,
      contexts.map((context) => ({ context, event })),
    );
    await noteErasedHolds(tx, call, await scrub(tx, call, contexts));
    return contexts.map(({ id }) => id);
  });
}

export function eraseHold(call: Call, id: string): Promise<void> {
  return call.bus.db.transaction(async (tx) => {
    await eraseHolds(tx, call.space, [id]);
    await call.bus.collaborators.scrubTasks(tx, call.space, [id]);
    await noteErasedHolds(tx, call, [id]);
  });
}

function noteErasedHolds(tx: Queryable, { bus, space, caller }: Call, holds: string[]): Promise<void> {
  const common = { kind: "arbitrated", recordedAt: bus.clock.now(), actor: caller.actor };
  return appendSpaceEvent(
    tx,
    space,
    ...holds.map((hold) => ({ ...common, facts: { hold, outcome: "erased" } })),
  );
}

/**
 * Removes every copy of contexts that have just been marked erased, given as they were before.
 * The caller holds the cursor of the word index. Returns the holds that went with them.
 */
export async function scrub(
  tx: Queryable,
  { bus, space }: Call,
  contexts: StoredContext[],
): Promise<string[]> {
  if (contexts.length === 0) return [];
  const keys = contexts.map(({ key }) => key);
  for (const { key, zone, linked } of contexts) {
    if (zone === null || !linked) continue;
    const hashes = [...zoneFacets(zone), facets.zone(zone)].map((facet) => termHash(space, facet));
    await removeFacets(tx, await clearInheritedZone(tx, key), hashes);
  }
  await eraseRows(tx, space, contexts);
  await deleteDocuments(tx, space, keys);
  await deleteVectors(tx, keys);
  const dispatches = await scrubDispatches(tx, keys);
  const { erased, touched } = await scrubHolds(tx, space, contexts);
  await bus.collaborators.scrubTasks(tx, space, [
    ...contexts.map(({ id }) => id),
    ...erased,
    ...touched,
    ...dispatches,
  ]);
  return erased;
}

async function scrubHolds(
  tx: Queryable,
  space: string,
  contexts: StoredContext[],
): Promise<{ erased: string[]; touched: string[] }> {
  const ids = new Set(contexts.map(({ id }) => id));
  const texts = contexts.flatMap(({ record }) => {
    const text = flattened(record?.body ?? record?.context);
    return text.length >= leastQuotation ? [text] : [];
  });
  const answering = await holdsAnswering(
    tx,
    contexts.map(({ key }) => key),
  );
  // A sender often mends a held message by sending it again, which leaves the hold with a copy.
  const isCopy = (hold: StoredHold): boolean => {
    const held = flattened([hold.submission, hold.drafts]);
    return ids.has(hold.contextId ?? "") || texts.some((text) => held.includes(text));
  };

  const erased: string[] = [];
  const touched: string[] = [];
  for (let page = await listHolds(tx, space, { limit: 100 }); page.length > 0; ) {
    for (const hold of page.filter(({ state }) => state !== "erased")) {
      if (isCopy(hold)) erased.push(hold.id);
      else if (answering.has(hold.id)) {
        // The fault of a wrong acknowledgement quotes what was sent.
        const message = "It did not match a message that has since been erased.";
        const faults = hold.faults.map((fault) =>
          fault.code === "ack_mismatch" ? { code: fault.code, tag: fault.tag, message } : fault,
        );
        await replaceFaults(tx, space, hold.id, faults);
        touched.push(hold.id);
      }
    }
    page = await listHolds(tx, space, { limit: 100, before: page.at(-1)?.number });
  }
  await eraseHolds(tx, space, erased);
  return { erased, touched };
}

/** All the text in a value, whatever its line ends and indentation. */
function flattened(value: unknown): string {
  if (typeof value === "string") return canonicalText(value).replace(/\s+/g, " ").trim();
  return typeof value === "object" && value !== null ? Object.values(value).map(flattened).join(" ") : "";
}
