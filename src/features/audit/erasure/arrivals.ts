import type { Call } from "../../../platform/call.js";
import type { Queryable } from "../../../platform/database/database.js";
import { advanceLog } from "../../../platform/database/log.js";
import type { PartlyErased } from "../../memory/erase-arrivals.js";
import { appendEvents } from "../../memory/queries/events.js";
import { reindex } from "../../recall/index-words.js";
import { positionsOf } from "../queries/erasure.js";

/**
 * Appends an `unsaid` event to each context, on which the database takes the free text from those arrivals.
 * Their commitments stay, and so do the proofs. The caller holds the contexts and the cursor of the word index.
 */
export async function eraseArrivals(
  tx: Queryable,
  { bus, space, caller }: Call,
  partly: PartlyErased[],
  reason: string | undefined,
): Promise<void> {
  if (partly.length === 0) return;
  await advanceLog(tx, space);
  const positions = await positionsOf(
    tx,
    partly.flatMap(({ going }) => going.map(({ event }) => event)),
  );
  const common = { kind: "unsaid", recordedAt: bus.clock.now(), actor: caller.actor, details: { reason } };
  const entries = partly.map(({ context, going, staying }) => {
    const latest = staying.reduce((time, { saidAt }) => Math.max(time, saidAt), -Infinity);
    const facts = {
      arrivals: going.map(({ place }) => place),
      // A receipt has too few of a context's events to count their places.
      positions: going.map(({ event }) => positions.get(event)),
      lastSaidAt: new Date(latest).toISOString(),
    };
    return { context, event: { ...common, facts } };
  });
  await appendEvents(tx, entries);
  await reindex(
    tx,
    space,
    partly.map(({ context }) => context.key),
  );
}
