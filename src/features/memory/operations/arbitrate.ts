import { z } from "zod";
import { extendVocabulary, Vocabulary, vocabularyFor } from "../../../core/atp/settings.js";
import { BusError } from "../../../core/errors.js";
import type { Call } from "../../../platform/call.js";
import { authorize, hasScope } from "../../../platform/caller.js";
import type { Queryable } from "../../../platform/database/database.js";
import { HoldId, Reason } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import type { Intake } from "../admit.js";
import { endHold, findHold, HoldState, noteHold, noteMismatch } from "../holds.js";
import { forgetOpenHolds } from "../mending.js";
import { lockOpenHold, reviseHold, type StoredHold } from "../queries/holds.js";
import { keptText, screened } from "../secrets.js";
import {
  changeSettings,
  forgetSettings,
  type SpaceSettings,
  settingsForWrite,
  settingsOf,
} from "../settings.js";
import { warningOf } from "../warning.js";
import { Remembered, rememberedOf, rememberIntake } from "./remember.js";

const Input = z.strictObject({
  id: HoldId,
  action: z
    .enum(["correct", "extend", "reject"])
    .describe("Send it again as `message` (or unchanged), accept its words into the vocabulary, or drop it."),
  message: z.unknown().optional().describe("The corrected message: ATP text or an envelope."),
  vocabulary: Vocabulary.optional().describe(
    "What `extend` adds. By default, the faults' tags, values and zone.",
  ),
  reason: Reason.optional(),
});
type Input = z.infer<typeof Input>;

const Outcome = z.object({
  hold: z.string(),
  state: HoldState,
  ...Remembered.partial().shape,
  taskId: z.string().optional().describe("Of a message that was held on its way to dispatch."),
});
type Outcome = z.infer<typeof Outcome>;

/** `intakes` are the other ways in, by which a held message may have come. */
export const arbitration = (intakes: Intake[]) =>
  defineOperation({
    name: "arbitrate",
    summary: "End a hold: correct its message, extend the vocabulary, or reject it.",
    description: "A sender may correct or reject its own hold. Anything else needs the admin scope.",
    scope: "write",
    route: "POST /v1/holds/{id}",
    effect: "writes",
    audience: "agents",
    examples: ['{"skill": "arbitrate", "id": "hold_5f0c2a9e41d7b386", "action": "reject"}'],
    input: Input,
    output: Outcome,
    async run(given, call) {
      const input = { ...given, reason: keptText(given.reason, await settingsOf(call)) };
      const hold = await findHold(call, input.id);
      if (input.action === "extend" || hold.caller !== call.caller.id) authorize(call.caller, "admin");
      if (hold.state !== "open") throw closedAlready(hold);
      try {
        const intake = intakes.find(({ operation }) => operation === hold.operation) ?? rememberIntake;
        if (input.action !== "reject") return await resubmit(call, hold, intake, input);
        await whileOpen(call, hold, (tx) => endHold(tx, call, hold, "rejected", { reason: input.reason }));
        return { hold: hold.id, state: "rejected" as const };
      } finally {
        forgetSettings(call.bus);
        forgetOpenHolds(call, hold.id);
        call.bus.signals.emit("committed");
      }
    },
    render: ({ hold, state, id }) =>
      `${hold} is ${state}.${id ? ` The message is remembered as ${id}.` : ""}`,
  });

async function resubmit(call: Call, hold: StoredHold, intake: Intake, input: Input): Promise<Outcome> {
  const extending = input.action === "extend";
  const extended = (settings: SpaceSettings): SpaceSettings => ({
    ...settings,
    vocabulary: extendVocabulary(settings.vocabulary, input.vocabulary ?? vocabularyFor(hold.faults)),
    zones: [...new Set([...settings.zones, ...(input.vocabulary ? [] : unknownZones(hold))])],
  });
  forgetSettings(call.bus);
  const settings = await settingsForWrite(call);
  const submission =
    input.message === undefined
      ? hold.submission
      : { ...hold.submission, message: input.message, tags: call.tags ?? soundTags(hold) };

  // The message stays its sender's, whoever corrects it. The event names who did.
  const { caller } = call;
  const speaksForOthers = caller.speaksForOthers || (hold.caller !== caller.id && hasScope(caller, "admin"));
  const asSender: Call = {
    ...call,
    caller: { ...caller, agent: hold.agent ?? undefined, speaksForOthers },
    sentAt: input.message === undefined ? hold.heldAt.getTime() : undefined,
  };
  const kept = screened(submission, settings).submission;
  const outcome = await intake.prepare(asSender, submission, extending ? extended(settings) : settings);

  if (outcome.faults) {
    // An extension that does not let the message through is not kept, so the faults stand as they were.
    if (!extending) {
      await whileOpen(call, hold, async (tx) => {
        await reviseHold(tx, hold, kept, outcome.faults);
        await noteHold(tx, call, "held", { hold: hold.id });
        await noteMismatch(tx, call, hold.id, outcome);
      });
    }
    throw await warningOf(asSender, outcome, hold.id);
  }
  const state = extending ? "extended" : "corrected";
  return whileOpen(call, hold, async (tx) => {
    if (extending) await changeSettings(tx, call, extended);
    const admitted = await outcome.commit(tx);
    await reviseHold(tx, hold, kept, hold.faults);
    await endHold(tx, call, hold, state, { reason: input.reason, context: admitted.key });
    return { hold: hold.id, state, ...rememberedOf(admitted), taskId: admitted.taskId };
  });
}

/** A new message cannot correct what travelled beside the old one, so tags that may be at fault are dropped. */
function soundTags({ submission, faults }: StoredHold): Record<string, unknown> | undefined {
  const mayBeBeside = faults.some(({ line, code }) => line === undefined && code !== "missing_tag");
  const { attachments, from } = submission.tags ?? {};
  return mayBeBeside && submission.tags ? { attachments, from } : submission.tags;
}

function unknownZones({ faults }: StoredHold): string[] {
  return faults.flatMap(({ code, value }) => (code === "unknown_zone" && value ? [value] : []));
}

function whileOpen<Result>(
  call: Call,
  hold: StoredHold,
  work: (tx: Queryable) => Promise<Result>,
): Promise<Result> {
  return call.bus.db.transaction(async (tx) => {
    if (!(await lockOpenHold(tx, hold))) throw closedAlready(hold);
    return work(tx);
  });
}

function closedAlready({ id, contextId }: StoredHold): BusError {
  return new BusError("conflict", `${id} is closed already.${contextId ? ` It became ${contextId}.` : ""}`);
}
