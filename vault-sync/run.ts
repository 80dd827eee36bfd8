import { setTimeout as sleep } from "node:timers/promises";
import type { Mirror } from "./mirror.js";

const longestPauseMs = 5000;

/** Syncs until the signal fires. After a problem, such as a lost connection or a full disk, it waits longer each time. */
export async function keepInSync(mirror: Mirror, signal: AbortSignal, everyMs: number): Promise<void> {
  mirror.live = true;
  for (let pause = everyMs; !signal.aborted; ) {
    const { problem } = await mirror.sync();
    pause = problem ? Math.min(pause * 2, longestPauseMs) : everyMs;
    await sleep(pause, undefined, { signal }).catch(() => {});
  }
  await mirror.close();
}
