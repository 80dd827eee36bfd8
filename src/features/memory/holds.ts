import { randomBytes } from "node:crypto";
import { z } from "zod";
import { Fault } from "../../core/atp/faults.js";
import { sha256Hex } from "../../core/context/hash.js";
import { BusError } from "../../core/errors.js";
import { clipped } from "../../core/text/canonical.js";
import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { mayAnswerTo, retryKeyOf } from "./arrival.js";
import type { Refusal } from "./examine.js";
import { lockContexts } from "./queries/contexts.js";
import { appendEvents, appendSpaceEvent, eventOfRetry } from "./queries/events.js";
import { closeHold, insertHold, type StoredHold, type Submission, selectHold } from "./queries/holds.js";

export const HoldState = z.enum(["open", "corrected", "extended", "rejected", "erased"]);

export const HoldView = z.object({
  id: z.string(),
  state: HoldState,
  operation: z.string().describe("What the message was sent to: remember or dispatch."),
  message: z.unknown().describe("As it was last sent: ATP text or JSON. Absent once erased."),
  tags: z.record(z.string(), z.unknown()).optional().describe("What travelled beside it."),
  drafts: z.array(z.unknown()).describe("The messages before it."),
  faults: z.array(Fault),
  thread: z.string().optional(),
  actor: z.string(),
  heldAt: z.string(),
  closedAt: z.string().optional(),
  closedBy: z.string().optional(),
  context: z.string().optional().describe("The id of the context that it became."),
});
export type HoldView = z.infer<typeof HoldView>;

export function holdViewOf(hold: StoredHold): HoldView {
  const { id, state, operation, submission, faults, actor } = hold;
  return {
    id,
    state,
    operation,
    message: submission.message,
    tags: submission.tags,
    drafts: hold.drafts.map(({ message }) => message),
    faults,
    thread: submission.thread,
    actor,
    heldAt: hold.heldAt.toISOString(),
    closedAt: hold.closedAt?.toISOString(),
    closedBy: hold.closedBy ?? undefined,
    context: hold.contextId ?? undefined,
  };
}

export async function findHold({ bus, space }: Call, id: string): Promise<StoredHold> {
  const hold = await selectHold(bus.db, space, id);
  if (!hold) throw new BusError("unknown_hold", `This space has no hold ${clipped(id)}.`);
  return hold;
}

/** Keeps a message that cannot be recorded, and returns the hold's id. Sending it again finds the same hold. */
export async function keepHold(
  tx: Queryable,
  call: Call,
  operation: string,
  given: Submission,
  refusal: Refusal,
): Promise<string> {
  const submission = refusal.submission ?? given;
  const { bus, space, caller } = call;
  const fresh = `hold_${randomBytes(8).toString("hex")}`;
  // A retry over A2A may have been given another conversation than its first try.
  const { message, tags, thread } = submission;
  const digest = sha256Hex(JSON.stringify([caller.id, operation, message, tags, call.retryKey ?? thread]));
  const id = await insertHold(tx, {
    space,
    id: fresh,
    operation,
    submission,
    faults: refusal.faults,
    digest,
    caller: caller.id,
    actor: caller.actor,
    agent: caller.agent ?? null,
    heldAt: new Date(bus.clock.now()),
  });
  if (id === fresh) await noteHold(tx, call, "held", { hold: id });
  await noteMismatch(tx, call, id, refusal);
  return id;
}

/** Closes a hold that `lockOpenHold` found open. `context` is the key of what the message became. */
export async function endHold(
  tx: Queryable,
  call: Call,
  hold: StoredHold,
  state: "corrected" | "extended" | "rejected",
  { reason, context }: { reason?: string; context?: number },
): Promise<void> {
  await closeHold(tx, hold, { state, by: call.caller.actor, at: new Date(call.bus.clock.now()), context });
  await noteHold(tx, call, "arbitrated", { hold: hold.id, outcome: state }, reason);
}

export function noteHold(
  tx: Queryable,
  { bus, space, caller }: Call,
  kind: "held" | "arbitrated",
  facts: { hold: string; outcome?: string },
  reason?: string,
): Promise<void> {
  const event = { kind, recordedAt: bus.clock.now(), actor: caller.actor, facts, details: { reason } };
  return appendSpaceEvent(tx, space, event);
}

/** A wrong ack marks the handshake of its target, if it came from one who may answer that. */
export async function noteMismatch(tx: Queryable, call: Call, hold: string, refusal: Refusal): Promise<void> {
  const [context] = await lockContexts(tx, refusal.mismatched ? [refusal.mismatched.key] : []);
  const retryKey = retryKeyOf(call, hold);
  if (!context || (await eventOfRetry(tx, context.key, retryKey))) return;
  const agent = refusal.envelope.from;
  const event = {
    kind: "mismatched",
    recordedAt: call.bus.clock.now(),
    actor: call.caller.actor,
    facts: { hold, counts: mayAnswerTo(context, agent) },
    details: { agent },
    retryKey,
  };
  await appendEvents(tx, [{ context, event }]);
}
