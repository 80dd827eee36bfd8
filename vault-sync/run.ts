import { setTimeout as sleep } from "node:timers/promises";
import type { Mirror } from "./mirror.js";

const longestPauseMs = 5000;

export interface Pace {
  /** The least time between passes. */
  everyMs: number;
  /** For a mirror that is told of changes in the bus: whether there was one, and how often to look even so. */
  hints?: { take(): boolean; orEveryMs: number };
}

/** Syncs until the signal fires. After a problem, such as a lost connection or a full disk, it waits longer each time. */
export async function keepInSync(
  mirror: Mirror,
  signal: AbortSignal,
  { everyMs, hints }: Pace,
): Promise<void> {
  mirror.live = true;
  for (let pause = everyMs; !signal.aborted; ) {
    const { stopped } = await mirror.sync();
    pause = stopped ? Math.min(pause * 2, longestPauseMs) : everyMs;
    const due = performance.now() + (hints && !stopped ? hints.orEveryMs : 0);
    do await sleep(pause, undefined, { signal }).catch(() => {});
    while (!signal.aborted && !hints?.take() && !mirror.hasEdits && performance.now() < due);
  }
  await mirror.close();
}
