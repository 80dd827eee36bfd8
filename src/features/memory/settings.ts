import { z } from "zod";
import { AtpSettings } from "../../core/atp/settings.js";
import { HalfLives } from "../../core/context/half-life.js";
import { canonicalJson } from "../../core/context/hash.js";
import { BusError } from "../../core/errors.js";
import { RoutingSettings } from "../../core/routing-settings.js";
import { type Bus, perBus } from "../../platform/bus.js";
import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { insertSpace, lockSpace, selectSpace, updateSettings } from "../../platform/database/spaces.js";
import { freshCache } from "../../platform/fresh-cache.js";
import { appendSpaceEvent } from "./queries/events.js";

export const SpaceSettings = z.strictObject({
  ...AtpSettings.shape,
  halfLives: HalfLives.prefault({}),
  readLog: z.boolean().default(false).describe("Record what each resolve and recall returned to whom."),
  secrets: z
    .enum(["warn", "redact", "hold"])
    .default("warn")
    .describe("What becomes of a message with a secret in it: a notice, `[redacted: KIND]`, or a hold."),
  expireDays: z
    .number()
    .positive()
    .max(36_500)
    .nullable()
    .default(null)
    .describe("Erase what arrived more than this many days ago. Null keeps everything."),
  legalHold: z.boolean().default(false).describe("Nothing is erased or expires while this is set."),
  routing: RoutingSettings.prefault({}),
});
export type SpaceSettings = z.infer<typeof SpaceSettings>;

const defaults = SpaceSettings.parse({});

const cacheOf = perBus(({ db }) =>
  freshCache({
    maxAgeMs: 1000,
    async load(name: string): Promise<SpaceSettings | undefined> {
      const space = await selectSpace(db, name);
      return space && SpaceSettings.parse(space.settings);
    },
  }),
);

/** At most a second old. A space that does not exist reads like an empty one. */
export async function settingsOf({ bus, space }: Pick<Call, "bus" | "space">): Promise<SpaceSettings> {
  return (await cacheOf(bus).get(space)) ?? defaults;
}

/** As `settingsOf`, but the space must exist. In local mode a first write creates it. */
export async function settingsForWrite({ bus, space, caller }: Call): Promise<SpaceSettings> {
  const settings = await cacheOf(bus).get(space);
  if (settings) return settings;
  if (!caller.local) throw unknownSpace(space);
  await insertSpace(bus.db, space);
  return defaults;
}

export function forgetSettings(bus: Bus): void {
  cacheOf(bus).clear();
}

export function unknownSpace(space: string): BusError {
  return new BusError(
    "unknown_space",
    `There is no space "${space}". An admin makes it with: ctxbus spaces create ${space}`,
  );
}

/** Call `forgetSettings` once the transaction has committed. */
export async function changeSettings(
  tx: Queryable,
  { bus, space, caller }: Call,
  change: (current: SpaceSettings) => SpaceSettings,
): Promise<SpaceSettings> {
  const row = await lockSpace(tx, space);
  if (!row) throw unknownSpace(space);
  const current = SpaceSettings.parse(row.settings);
  const settings = change(current);
  if (canonicalJson(settings) === canonicalJson(current)) return current;
  await updateSettings(tx, space, settings);
  await appendSpaceEvent(tx, space, {
    kind: "configured",
    recordedAt: bus.clock.now(),
    actor: caller.actor,
    facts: {},
    details: { settings },
  });
  return settings;
}
