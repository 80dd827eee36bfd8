import type { ContextRecord } from "../context/record.js";
import type { Delivery, Envelope } from "./envelope.js";
import { signalTags } from "./tags.js";

// Sorted, so that most records are born in canonical order.
const copiedFields = (
  [...signalTags, "body", "from", "to", "at", "signal", "expect", "nonce", "user", "topic"] as const
).toSorted();

/** The record of an envelope that was read without faults. */
export function toRecord(envelope: Envelope, hashOfReference: (reference: string) => string): ContextRecord {
  const record = {} as ContextRecord;
  for (const field of copiedFields) if (envelope[field]) record[field] = envelope[field];
  record.v = 1;
  if (envelope.acks) record.acks = envelope.acks;
  if (envelope.tags) record.tags = envelope.tags;
  if (envelope.metadata) record.metadata = envelope.metadata;
  if (envelope.extra) record.extra = envelope.extra;
  if (envelope.attachments)
    record.attachments = envelope.attachments.map(({ bytes: _, ...recorded }) => recorded);

  const hashesOf = (references: string[] = []): string[] => references.map((one) => hashOfReference(one));
  if (envelope.replyTo) record.replyTo = hashOfReference(envelope.replyTo);
  // The body may name the reply target again, by any of its names. That adds nothing.
  const refs = [
    ...hashesOf(envelope.refs),
    ...hashesOf(envelope.bodyRefs).filter((hash) => hash !== record.replyTo),
  ];
  if (refs.length > 0) record.refs = [...new Set(refs)].sort();
  if (envelope.supersedes) record.supersedes = [...new Set(hashesOf(envelope.supersedes))].sort();
  return record;
}

export function deliveryOf({ thread, alias, deadline, hops, expiresAt }: Envelope): Delivery {
  return {
    ...(thread && { thread }),
    ...(alias && { alias }),
    ...(deadline && { deadline }),
    ...(hops !== undefined && { hops }),
    ...(expiresAt && { expiresAt }),
  };
}
