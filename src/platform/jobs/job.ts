import type { Bus } from "../bus.js";
import { spacesAheadOf } from "./cursors.js";

/** Follow-up work. It finds what to do from committed rows, and is safe to repeat and to run in parallel. */
export interface Job {
  name: string;
  /** How often it looks for work that nothing announced. */
  everyMs: number;
  /** It also runs soon after each write in this process. */
  wakesOnCommit?: boolean;
  /** How many batches one run keeps going at once. */
  lanes?: number;
  /** A cheap look for work, which spares the queue a job that has none. */
  isDue?(bus: Bus): Promise<boolean>;
  /** Does one batch, and returns whether to go on at once. */
  run(bus: Bus): Promise<boolean>;
}

/** Fewer waiting events than this are left to gather, since a batch costs much the same however small. */
const worthAnotherBatch = 1000;

/** A job that follows the log of every space. `batch` returns the position that it reached. */
export function followingJob(name: string, batch: (bus: Bus, space: string) => Promise<number>): Job {
  return {
    name,
    everyMs: 1000,
    wakesOnCommit: true,
    isDue: async ({ db }) => (await spacesAheadOf(db, name)).length > 0,
    async run(bus) {
      const failures: unknown[] = [];
      let more = false;
      for (const { space, size, position } of await spacesAheadOf(bus.db, name)) {
        // One space's trouble must not hold up the others.
        const reached = await batch(bus, space).catch((error: unknown) => void failures.push(error));
        more ||=
          reached !== undefined &&
          reached > position &&
          (reached < size || size - position >= worthAnotherBatch);
      }
      if (failures.length > 0 && !more) throw failures[0];
      return more;
    },
  };
}
