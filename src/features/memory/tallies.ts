import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { advanceLog } from "../../platform/database/log.js";
import { lockCursor, moveCursor } from "../../platform/jobs/cursors.js";
import { tallySpeakers } from "./queries/speakers.js";
import { tallyThreads } from "./queries/thread-list.js";

const follower = "tallies";
const manyEvents = 1000;

/** Runs `read` on tallies of threads and speakers that count every event committed before the call. */
export async function withTallies<Row>(
  { bus, space }: Call,
  read: (tx: Queryable) => Promise<Row[]>,
): Promise<Row[]> {
  const stop = await advanceLog(bus.db, space);
  // Reading a space that does not exist must leave no row behind.
  if (stop === 0) return [];
  return bus.db.transaction(async (tx) => {
    // Held until `read` is done, since an erasure drops the tallies.
    const start = await lockCursor(tx, space, follower);
    if (start < stop) {
      await tallyThreads(tx, space, start, stop);
      await tallySpeakers(tx, space, start, stop);
      // Unaware of so many new rows, the planner would read them all for each thread of a page.
      if (stop - start > manyEvents)
        await tx.query("analyze (skip_locked) ctxbus.thread_tallies, ctxbus.speaker_tallies");
      await moveCursor(tx, space, follower, stop);
    }
    return read(tx);
  });
}
