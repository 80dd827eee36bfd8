import { BusError } from "../../core/errors.js";

const minute = 60_000;

/** Counts calls against a caller's allowance for a minute, and throws when it is spent. 0 is no limit. */
export type RateLimiter = (callerId: string, perMinute: number, now: number) => void;

/**
 * A token bucket that holds a minute's calls, kept as one number for each caller: the moment
 * at which it will be full again (the generic cell rate algorithm).
 */
export function createRateLimiter(): RateLimiter {
  const fullAt = new Map<string, number>();
  let sweptAt = 0;

  return (callerId, perMinute, now) => {
    if (perMinute === 0) return;
    if (now - sweptAt > minute) {
      sweptAt = now;
      for (const [id, moment] of fullAt) if (moment <= now) fullAt.delete(id);
    }

    const debt = Math.max(0, (fullAt.get(callerId) ?? now) - now);
    const cost = minute / perMinute;
    // Rounded, so that an inexact sum does not cost the last call.
    const waitMs = Math.round(debt + cost - minute);
    if (waitMs > 0) {
      const retryAfter = Math.ceil(waitMs / 1000);
      throw new BusError(
        "rate_limited",
        `This caller may make ${perMinute} calls a minute. Try again in ${retryAfter} s.`,
        { retryAfter },
      );
    }
    fullAt.set(callerId, now + debt + cost);
  };
}
