import { z } from "zod";
import { sameAgent } from "../../../core/context/agent.js";
import { Reliability, reliabilityAt } from "../../../core/context/reliability.js";
import { Status } from "../../../core/context/state.js";
import { Verdict, verdictKinds, weighVerdict } from "../../../core/context/verdict.js";
import { BusError } from "../../../core/errors.js";
import { type Caller, hasScope, speakerOf } from "../../../platform/caller.js";
import { Name, Reason, Reference } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { retryKeyOf } from "../arrival.js";
import { lockContexts, type StoredContext } from "../queries/contexts.js";
import { appendEvents, eventOfRetry, verdictsOn } from "../queries/events.js";
import { findByReference } from "../references.js";
import { keptText } from "../secrets.js";
import { settingsOf } from "../settings.js";

export const feedback = defineOperation({
  name: "feedback",
  summary: "Confirm, dispute, pin or unpin a context, which moves its reliability, or retract your own.",
  scope: "write",
  route: "POST /v1/contexts/{ref}/feedback",
  effect: "writes",
  audience: "agents",
  examples: ['{"skill": "feedback", "ref": "ctx_4df3a91c07be52d8", "verdict": "confirm"}'],
  input: z.strictObject({
    ref: Reference,
    verdict: Verdict.describe("confirm, dispute, pin, unpin, or retract: it is then no longer recalled."),
    reason: Reason.optional(),
    from: Name.optional().describe("The agent whose verdict it is, if not the caller's own."),
  }),
  output: z.object({
    id: z.string(),
    verdict: Verdict,
    counted: z.boolean().describe("False if it changed nothing. It is recorded all the same."),
    status: Status,
    reliability: Reliability,
  }),
  async run({ ref, verdict, reason: given, from }, call) {
    const reason = keptText(given, await settingsOf(call));
    const { bus, caller } = call;
    const agent = speakerOf(caller, from);
    const found = await findByReference(call, ref);
    const retryKey = retryKeyOf(call, JSON.stringify([verdict, reason, agent]));

    const { state, counts } = await bus.db.transaction(async (tx) => {
      const [context = found] = await lockContexts(tx, [found.key]);
      if (!context.record) throw new BusError("erased", `${context.id} was erased.`);
      if (verdict === "retract") assertMayRetract(caller, from, context);
      const earlierTry = await eventOfRetry(tx, context.key, retryKey);
      if (earlierTry) return { state: context.state, counts: earlierTry.facts.counts };

      const own = (await verdictsOn(tx, context.key)).filter((event) =>
        sameAgent(event.details?.agent ?? event.actor, agent ?? caller.actor),
      );
      const recordedAt = bus.clock.now();
      const facts = weighVerdict(verdict, context.state, own, recordedAt);
      const kind = verdictKinds[verdict];
      const event = { kind, recordedAt, actor: caller.actor, facts, details: { agent, reason }, retryKey };
      const states = await appendEvents(tx, [{ context, event }]);
      return { state: states.get(context.key) ?? context.state, counts: facts.counts };
    });
    bus.signals.emit("committed");
    const reliability = reliabilityAt(state, bus.clock.now());
    return { id: found.id, verdict, counted: counts === true, status: state.status, reliability };
  },
  render: ({ id, verdict, counted, reliability: { band, score } }) =>
    `${id} is ${verdictKinds[verdict]}${counted ? "" : " already"}. Its reliability is ${score.toFixed(2)} (${band}).`,
});

function assertMayRetract(
  caller: Caller,
  from: string | undefined,
  { id, sender, actor }: StoredContext,
): void {
  const isSender = sameAgent(speakerOf(caller, from), sender ?? undefined);
  const sentIt = actor === caller.actor && (from === undefined || sender === null);
  if (isSender || sentIt || hasScope(caller, "admin")) return;
  throw new BusError(
    "forbidden",
    `Only the sender of ${id}, or an admin, may retract it. You can dispute it.`,
  );
}
