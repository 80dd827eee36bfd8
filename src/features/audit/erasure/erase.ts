import { BusError } from "../../../core/errors.js";
import type { Call } from "../../../platform/call.js";
import type { Queryable } from "../../../platform/database/database.js";
import { lockCursor } from "../../../platform/jobs/cursors.js";
import { divideByArrivals } from "../../memory/erase-arrivals.js";
import type { StoredArrival } from "../../memory/queries/arrivals.js";
import { lockContexts } from "../../memory/queries/contexts.js";
import { appendEvents, appendSpaceEvent } from "../../memory/queries/events.js";
import { flushReads } from "../../memory/read-log.js";
import { keptText } from "../../memory/secrets.js";
import { SpaceSettings } from "../../memory/settings.js";
import { wordFollower } from "../../recall/queries/words.js";
import { lockSettings } from "../queries/erasure.js";
import { legalHoldReason } from "../queries/retention.js";
import { eraseArrivals } from "./arrivals.js";
import { heldCopiesOf } from "./held-copies.js";
import { markHolds } from "./hold-marks.js";
import { scrubContexts, scrubHolds } from "./scrub.js";

export interface ErasureRequest {
  /** Of contexts. */
  keys: number[];
  /** Which of their arrivals go. By default, all. */
  goes?(arrival: StoredArrival): boolean;
  /** Finds the holds that go besides the copies of those contexts. */
  holds?(tx: Queryable): Promise<string[]>;
  reason?: string;
  dryRun?: boolean;
}

/** The ids of what went, or in a dry run would. */
export interface Erasure {
  erased: string[];
  /** They lost arrivals, and stay for their others. */
  kept: string[];
  holds: string[];
}

const contextsInBatch = 200;

/** Erases in batches, each with all of its copies in one transaction. So it can be cut short and run again. */
export async function eraseAll(call: Call, request: ErasureRequest): Promise<Erasure> {
  const { keys, goes, reason, dryRun } = request;
  await flushReads(call);
  const batches = [await eraseBatch(call, { ...request, keys: keys.slice(0, contextsInBatch) })];
  for (let start = contextsInBatch; start < keys.length; start += contextsInBatch) {
    batches.push(
      await eraseBatch(call, { keys: keys.slice(start, start + contextsInBatch), goes, reason, dryRun }),
    );
  }
  if (!dryRun) call.bus.signals.emit("committed");
  return {
    erased: batches.flatMap(({ erased }) => erased),
    kept: batches.flatMap(({ kept }) => kept),
    holds: [...new Set(batches.flatMap(({ holds }) => holds))],
  };
}

function eraseBatch(call: Call, request: ErasureRequest): Promise<Erasure> {
  const { bus, space, caller } = call;
  const { keys, goes = () => true, dryRun } = request;
  return bus.db.transaction(async (tx) => {
    const stored = await lockSettings(tx, space);
    if (!stored) return { erased: [], kept: [], holds: [] };
    const settings = SpaceSettings.parse(stored);
    if (settings.legalHold && !dryRun)
      throw new BusError("conflict", await legalHoldOn(tx, space), { legalHold: true });
    await lockCursor(tx, space, wordFollower);
    while (await markHolds(tx, space, settings));

    const { whole, partly } = await divideByArrivals(tx, await lockContexts(tx, keys), goes);
    const holds = [
      ...((await request.holds?.(tx)) ?? []),
      ...(await heldCopiesOf(tx, space, settings, whole)),
    ];
    const ids = {
      erased: whole.toReversed().map(({ id }) => id),
      kept: partly.toReversed().map(({ context }) => context.id),
    };
    if (dryRun) return { ...ids, holds };

    const reason = keptText(request.reason, settings);
    const common = { recordedAt: bus.clock.now(), actor: caller.actor };
    const event = { ...common, kind: "erased", facts: {}, details: { reason } };
    await appendEvents(
      tx,
      whole.map((context) => ({ context, event })),
    );
    await scrubContexts(tx, call, whole);
    await eraseArrivals(tx, call, partly, reason);
    const emptied = await scrubHolds(tx, call, holds);
    await appendSpaceEvent(
      tx,
      space,
      ...emptied.map((hold) => ({ ...common, kind: "arbitrated", facts: { hold, outcome: "erased" } })),
    );
    return { ...ids, holds: emptied };
  });
}

export async function legalHoldOn(db: Queryable, space: string): Promise<string> {
  const reason = await legalHoldReason(db, space);
  return `The space "${space}" is under a legal hold${reason ? ` (${reason})` : ""}, so nothing in it can be erased. An admin lifts it with: ctxbus spaces set --space ${space} --no-legal-hold`;
}
