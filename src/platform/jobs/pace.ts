import type { Bus } from "../bus.js";

export interface Pace {
  /** How long a job waits before it next looks for work. */
  pauseFor(everyMs: number): number;
  /** Something has happened. */
  stir(): void;
  onWaking(listener: () => void): void;
}

const quietMs = 30_000;
const dozingMs = 10_000;

/**
 * Nobody else writes to an embedded database, so its bus hears of all new work, but for what the clock brings.
 * After a quiet while its jobs therefore look only seldom, and together. A write wakes them at once.
 */
export function paceOf(
  { db, signals }: Pick<Bus, "signals"> & { db: Pick<Bus["db"], "kind"> },
  now = (): number => performance.now(),
): Pace {
  const listeners: (() => void)[] = [];
  let stirredAt = now();
  const isDozing = (): boolean => db.kind === "embedded" && now() - stirredAt > quietMs;
  function stir(): void {
    const wasDozing = isDozing();
    stirredAt = now();
    if (wasDozing) for (const listener of listeners) listener();
  }
  signals.on("committed", stir).on("wake", stir);
  return {
    pauseFor: (everyMs) => (isDozing() ? Math.max(everyMs, dozingMs - (now() % dozingMs)) : everyMs),
    stir,
    onWaking: (listener) => void listeners.push(listener),
  };
}
