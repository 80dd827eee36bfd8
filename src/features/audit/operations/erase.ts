import { z } from "zod";
import { zonePath } from "../../../core/atp/settings.js";
import { everyUser } from "../../../core/context/user.js";
import { BusError } from "../../../core/errors.js";
import { counted } from "../../../core/text/counted.js";
import type { Call } from "../../../platform/call.js";
import { selectSpace } from "../../../platform/database/spaces.js";
import { HoldId, Instant, Name, Reason, Reference, Tags, Zone } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { findHold } from "../../memory/holds.js";
import { findByReference } from "../../memory/references.js";
import { settingsOf } from "../../memory/settings.js";
import { type Erasure, eraseAll, legalHoldOn } from "../erasure/erase.js";
import { contextsPassing, reaches } from "../erasure/filter.js";
import { marksOfFilter } from "../erasure/hold-marks.js";
import { InVaults, leftInVaults, linesOnVaults } from "../erasure/vaults.js";
import type { ErasureFilter } from "../queries/erasure.js";
import { holdsWithAllMarks } from "../queries/holds.js";

const idsListed = 1000;

const common = {
  reason: Reason.optional(),
  dryRun: z.boolean().default(false).describe("Only say what would be erased."),
};

const Aftermath = z.object({
  holds: z.array(z.string()).describe("The held messages that go with it."),
  ...InVaults.shape,
  notice: z
    .string()
    .optional()
    .describe("That the space is unknown, or in a dry run why the erasure would be refused."),
});
type Aftermath = z.infer<typeof Aftermath>;

async function aftermathOf(
  call: Call,
  { erased, kept, holds }: Erasure,
  dryRun: boolean,
): Promise<Aftermath> {
  return {
    holds: holds.slice(0, idsListed),
    ...(await leftInVaults(call, dryRun ? [] : [...erased, ...kept, ...holds])),
    notice: await noticeOf(call, dryRun),
  };
}

async function noticeOf({ bus, space }: Call, dryRun: boolean): Promise<string | undefined> {
  // Otherwise a mistyped name would read as "nothing is left".
  if (!(await selectSpace(bus.db, space)))
    return `There is no space "${space}". \`ctxbus spaces list\` names them.`;
  return dryRun && (await settingsOf({ bus, space })).legalHold ? legalHoldOn(bus.db, space) : undefined;
}

function linesOf({ holds, notice, ...inVaults }: Aftermath, dryRun: boolean): string[] {
  const onHolds = `${counted(holds.length, "held message")} ${verbFor(holds.length, dryRun)} erased: ${holds.join(", ")}.`;
  return [...(holds.length > 0 ? [onHolds] : []), ...linesOnVaults(inVaults), ...(notice ? [notice] : [])];
}

function verbFor(count: number, dryRun: boolean): string {
  if (dryRun) return "would be";
  return count === 1 ? "is" : "are";
}

export const erase = defineOperation({
  name: "erase",
  summary: "Remove a context's text for good. A tombstone keeps its links and proofs valid.",
  scope: "admin",
  route: "DELETE /v1/contexts/{ref}",
  effect: "destroys",
  audience: "agents",
  examples: ['As a data part: {"skill": "erase", "ref": "ctx_4df3a91c07be52d8"}'],
  input: z.strictObject({ ref: Reference, ...common }),
  output: z.object({
    id: z.string(),
    status: z.string(),
    erased: z.boolean().describe("By this call."),
    ...Aftermath.shape,
  }),
  async run({ ref, reason, dryRun }, call) {
    const { key, id, state } = await findByReference(call, ref);
    const erasure = await eraseAll(call, { keys: [key], reason, dryRun });
    return {
      id,
      status: dryRun ? state.status : "erased",
      erased: !dryRun && erasure.erased.length > 0,
      // Asked again, it tells whether the vaults have followed since.
      ...(await aftermathOf(call, { ...erasure, erased: [id] }, dryRun)),
    };
  },
  render({ id, status, ...aftermath }) {
    const dryRun = status !== "erased";
    return [`${id} ${verbFor(1, dryRun)} erased.`, ...linesOf(aftermath, dryRun)].join("\n");
  },
});

const filterFields = {
  user: Name.refine((user) => user !== everyUser, "names everyone; name one user")
    .optional()
    .describe("Only what belongs to this user. What is shared stays."),
  tags: Tags.min(1, "name at least one").optional(),
  mode: Name.optional().describe("Only contexts of this Mode."),
  from: Name.optional().describe("Only contexts from this agent."),
  zone: Zone.refine(
    (zone) => zonePath(zone) !== "",
    "stands for every zone; name one, such as customers/acme",
  ).optional(),
  thread: Name.optional().describe("Only what was said in this thread."),
  since: Instant.optional().describe("Only what was said at this time or later."),
  until: Instant.optional().describe(
    "Only what was said at this time or earlier. A date is its first moment.",
  ),
};

export const eraseMany = defineOperation({
  name: "eraseMany",
  summary: "Erase every context and held message that passes a filter, or one hold.",
  description:
    "A thread or a span of time takes only its own arrivals from a context that was also said elsewhere.",
  scope: "admin",
  route: "POST /v1/erase",
  effect: "destroys",
  input: z.strictObject({
    ...filterFields,
    hold: HoldId.optional().describe("A hold to erase, in place of a filter."),
    ...common,
  }),
  output: z.object({
    dryRun: z.boolean(),
    count: z.number().describe("Of the contexts that are erased, or 1 for a hold."),
    ids: z.array(z.string()).describe(`The first ${idsListed}.`),
    keptCount: z.number().describe("Of the contexts that lose these arrivals, and stay for their others."),
    kept: z.array(z.string()).describe(`The first ${idsListed} of those.`),
    since: z.string().optional().describe("The instant that `since` was read as."),
    until: z.string().optional().describe("The instant that `until` was read as."),
    ...Aftermath.shape,
  }),
  async run({ hold, reason, dryRun, ...filter }, call) {
    if (Object.values(filter).some((value) => value !== undefined) === (hold !== undefined)) {
      const names = Object.keys(filterFields).join(", ");
      throw new BusError("invalid_input", `Give either a hold, or at least one of ${names}.`);
    }
    const named = hold === undefined ? undefined : [(await findHold(call, hold)).id];
    const erasure = named
      ? await eraseAll(call, { keys: [], holds: async () => named, reason, dryRun })
      : await eraseByFilter(call, filter, reason, dryRun);
    const ids = named ?? erasure.erased;
    const [since, until] = [filter.since, filter.until].map((moment) =>
      moment === undefined ? undefined : new Date(moment).toISOString(),
    );
    return {
      dryRun,
      count: ids.length,
      ids: ids.slice(0, idsListed),
      keptCount: erasure.kept.length,
      kept: erasure.kept.slice(0, idsListed),
      since,
      until,
      ...(await aftermathOf(call, erasure, dryRun)),
    };
  },
  render({ dryRun, count, ids, keptCount, kept, since, until, ...aftermath }) {
    if (ids[0]?.startsWith("hold_")) return linesOf({ ...aftermath, holds: ids }, dryRun).join("\n");
    const span = [since && `from ${since}`, until && `up to ${until}`].filter(Boolean).join(" ");
    const lost = dryRun ? "would lose" : "lost";
    return [
      ...ids,
      `${counted(count, "context")} ${verbFor(count, dryRun)} erased.`,
      ...(span ? [`That is what was said ${span}.`] : []),
      ...(keptCount > 0
        ? [
            `${counted(keptCount, "context")} also arrived elsewhere, and ${lost} only these arrivals: ${kept.join(", ")}.`,
          ]
        : []),
      ...linesOf(aftermath, dryRun),
    ].join("\n");
  },
});

async function eraseByFilter(
  call: Call,
  filter: ErasureFilter,
  reason: string | undefined,
  dryRun: boolean,
): Promise<Erasure> {
  const { bus, space } = call;
  const { thread, ...narrower } = filter;
  const erasure = await eraseAll(call, {
    keys: await contextsPassing(bus.db, space, filter),
    goes: (arrival) => reaches(filter, arrival),
    holds: (tx) => holdsWithAllMarks(tx, space, marksOfFilter(space, filter), filter),
    reason,
    dryRun,
  });
  if (!dryRun && thread !== undefined && Object.values(narrower).every((value) => value === undefined)) {
    await bus.db.transaction((tx) => bus.collaborators.scrubTasks(tx, space, [`thread:${thread}`]));
  }
  return erasure;
}
