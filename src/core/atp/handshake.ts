import { isAddressee, sameAgent } from "../context/agent.js";
import type { ContextRecord } from "../context/record.js";
import { clipped } from "../text/canonical.js";
import type { Envelope } from "./envelope.js";
import type { Fault } from "./faults.js";
import { zonePath } from "./settings.js";
import { ackedTags, tagNames } from "./tags.js";

const acknowledgingSignals = new Set(["accept", "rephrase", "ref_ack"]);

/** A fault for each ack of a reply that differs from what was sent. It quotes that only to one who may read it. */
export function ackFaults(reply: Envelope, sent: ContextRecord, mayRead: boolean): Fault[] {
  return ackedTags.flatMap((field): Fault[] => {
    const acked = reply.acks?.[field];
    const said = sent[field];
    if (acked === undefined || acked === said) return [];
    if (field === "targetZone" && said !== undefined && zonePath(acked) === zonePath(said)) return [];

    const name = tagNames[field];
    const value = clipped(acked);
    const quote = said === undefined ? `has no ${name}` : `says "${clipped(said)}"`;
    const original = mayRead ? quote : "does not";
    const message = `${name}_Ack says "${value}", but the message that it answers ${original}.`;
    return [
      {
        code: "ack_mismatch",
        tag: `${name}_Ack`,
        value,
        message,
        ...(mayRead && said && { suggestion: clipped(said, 1000) }),
      },
    ];
  });
}

/** What a reply whose acks match does to the handshake. */
export function answerOf({
  acks,
  signal,
}: Pick<ContextRecord, "acks" | "signal">): "acknowledged" | "declined" | undefined {
  if (signal === "decline") return "declined";
  const hasAck = ackedTags.some((field) => acks?.[field] !== undefined);
  return hasAck || acknowledgingSignals.has(signal ?? "") ? "acknowledged" : undefined;
}

/** Only an addressee answers a handshake; where there is none, anyone but its sender. */
export function mayAnswer(
  sender: string | undefined,
  target: { from?: string | null; addressee?: string | null },
): boolean {
  return target.addressee
    ? isAddressee(sender, target.addressee)
    : !sameAgent(sender, target.from ?? undefined);
}
