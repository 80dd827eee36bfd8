import type { Bus } from "../../../platform/bus.js";
import type { Call } from "../../../platform/call.js";
import { type Caller, localCaller } from "../../../platform/caller.js";
import { advanceLog } from "../../../platform/database/log.js";
import { cursorOf, lockCursor, moveCursor } from "../../../platform/jobs/cursors.js";
import type { Job } from "../../../platform/jobs/job.js";
import { readLog } from "../../memory/queries/log.js";
import { SpaceSettings } from "../../memory/settings.js";
import { lockSettings } from "../queries/erasure.js";
import { holdsExpiredBy } from "../queries/holds.js";
import {
  contextsExpiredBy,
  eraseQueries,
  retentionFollower,
  spacesWithRetentionWork,
} from "../queries/retention.js";
import { eraseAll } from "./erase.js";
import { markHolds } from "./hold-marks.js";

const retention: Caller = { ...localCaller, id: "retention", actor: "retention", local: false };
const eventsInBatch = 1000;
const dayMs = 86_400_000;

/** Erases what has passed its `expiresAt`, or its space's `expireDays`. */
export const expire: Job = {
  name: "expire",
  everyMs: 5000,
  isDue: async (bus) => (await dueSpaces(bus)).length > 0,
  async run(bus) {
    const failures: unknown[] = [];
    let more = false;
    for (const { name, settings } of await dueSpaces(bus)) {
      const call = { bus, space: name, caller: retention };
      // One space's trouble must not hold up the others.
      const did = await expireIn(call, SpaceSettings.parse(settings)).catch(
        (error: unknown) => void failures.push(error),
      );
      more ||= did === true;
    }
    if (failures.length > 0 && !more) throw failures[0];
    return more;
  },
};

function dueSpaces({ db, clock }: Bus): Promise<{ name: string; settings: object }[]> {
  return spacesWithRetentionWork(db, new Date(clock.now()));
}

/** Does one batch of each kind of work, and returns whether it found any. */
async function expireIn(call: Call, settings: SpaceSettings): Promise<boolean> {
  const { db, clock } = call.bus;
  const now = new Date(clock.now());
  // A held message's own `expiresAt` is known once it is marked.
  const marked = await db.transaction((tx) => markHolds(tx, call.space, settings));
  const asked = await expireAsked(call, now);
  const aged = settings.expireDays ? await expireAged(call, settings.expireDays, now) : false;
  return marked || asked || aged;
}

async function expireAsked(call: Call, now: Date): Promise<boolean> {
  const keys = await contextsExpiredBy(call.bus.db, call.space, now, eventsInBatch);
  const holds = await holdsExpiredBy(call.bus.db, call.space, now);
  if (keys.length + holds.length === 0) return false;
  const erasure = await eraseAll(call, {
    keys,
    goes: ({ expiresAt }) => expiresAt !== null && Date.parse(expiresAt) <= now.getTime(),
    holds: async () => holds,
    reason: "It reached its expiresAt.",
  });
  return Object.values(erasure).some((ids) => ids.length > 0);
}

/** The log is in order of time, so a cursor marks how far it has been cleared. */
async function expireAged(call: Call, days: number, now: Date): Promise<boolean> {
  const { bus, space } = call;
  const cutoff = now.getTime() - days * dayMs;
  const start = await cursorOf(bus.db, space, retentionFollower);
  const end = Math.min(start + eventsInBatch, await advanceLog(bus.db, space));
  const entries = await readLog(bus.db, space, start, end);
  const stop = entries.find(({ recordedAt }) => recordedAt > cutoff)?.position ?? end;
  if (stop <= start) return false;

  const old = entries.slice(0, stop - start);
  const keys = old.flatMap(
    ({ kind, context }) => ((kind === "recorded" || kind === "repeated") && context) || [],
  );
  await eraseAll(call, {
    keys: [...new Set(keys)],
    goes: ({ recordedAt }) => recordedAt <= cutoff,
    holds: async () => old.flatMap(({ kind, facts }) => (kind === "held" && facts.hold) || []),
    reason: `It was older than the space's expireDays (${days}).`,
  });
  await bus.db.transaction(async (tx) => {
    if (SpaceSettings.parse(await lockSettings(tx, space)).legalHold) return;
    if ((await lockCursor(tx, space, retentionFollower)) >= stop) return;
    await eraseQueries(tx, space, start, stop);
    await moveCursor(tx, space, retentionFollower, stop);
  });
  return true;
}
