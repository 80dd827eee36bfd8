import { setTimeout as sleep } from "node:timers/promises";
import type { RoutingSettings } from "../../../core/routing-settings.js";

/** Counts failures in a row. Over a long task, even a sound agent fails a poll now and then. */
export interface Patience {
  /** Pauses, twice as long as the last time, and says whether to try again. */
  afterFailure(): Promise<boolean>;
  afterSuccess(): void;
}

export function patienceOf({ tries, retrySeconds }: RoutingSettings, signal: AbortSignal): Patience {
  let failures = 0;
  return {
    async afterFailure() {
      if (++failures >= tries) return false;
      await pause(retrySeconds * 1000 * 2 ** (failures - 1), signal);
      return true;
    },
    afterSuccess() {
      failures = 0;
    },
  };
}

/** A sleep that the signal ends with its own reason. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
}
