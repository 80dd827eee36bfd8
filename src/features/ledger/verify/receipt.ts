import { z } from "zod";
import { type Checkpoint, decodeProof, openCheckpoint } from "./checkpoint.js";
import { demand } from "./error.js";
import {
  arrivalsErasedBy,
  Entry,
  hashOfLeaf,
  JsonObject,
  lacksDetails,
  Sha256,
  verifyDetails,
  verifyRecord,
} from "./leaf.js";
import { includes } from "./merkle.js";
import { trustedKeys } from "./rotation.js";
import { shaped } from "./shape.js";

const Proof = z.array(z.string()).max(128).describe("Hashes in base64, from the leaf up.");

export const ProvenEntry = Entry.extend({ proof: Proof });
export type ProvenEntry = z.infer<typeof ProvenEntry>;

export const Consistency = z.strictObject({ from: z.int().min(0), to: z.int().min(0), proof: Proof });
export type Consistency = z.infer<typeof Consistency>;

/** A context with the proof of its `recorded` event. */
export const ProvenContext = z.strictObject({
  id: z.string().regex(/^ctx_[0-9a-f]{16,64}$/),
  hash: Sha256,
  record: JsonObject.optional().describe("Absent once erased; `later` then proves the erasure."),
  ...ProvenEntry.shape,
  later: z.array(ProvenEntry).optional().describe("What happened to it afterwards."),
});
export type ProvenContext = z.infer<typeof ProvenContext>;

const signed = {
  checkpoint: z.string().describe("A C2SP signed note."),
  rotations: z
    .array(z.string())
    .max(1000)
    .optional()
    .describe("Notes by which each key handed over to the next."),
  consistency: Consistency.optional().describe("Links an earlier checkpoint to this one."),
};

export const Receipt = z.strictObject({
  format: z.literal("ctxbus-receipt/1"),
  ...ProvenContext.shape,
  ...signed,
});
export type Receipt = z.infer<typeof Receipt>;

export const Bundle = z.strictObject({
  format: z.literal("ctxbus-bundle/1"),
  contexts: z.array(ProvenContext).min(1),
  ...signed,
});
export type Bundle = z.infer<typeof Bundle>;

export interface VerifiedContext {
  id: string;
  hash: string;
  /** Undefined if it was erased. */
  record: Record<string, unknown> | undefined;
  recordedAt: string;
  actor: string;
  /** Its `recorded` event first. */
  events: Entry[];
}

/** Returns what the receipt proves, or throws a VerificationError. The key must not come from the receipt's sender. */
export function verifyReceipt(
  receipt: unknown,
  key: string | readonly string[],
): VerifiedContext & { checkpoint: Checkpoint } {
  const proven = shaped(Receipt, receipt, "a receipt");
  const checkpoint = openCheckpoint(proven.checkpoint, trustedKeys(key, proven.rotations));
  return { ...verifyContext(proven, checkpoint), checkpoint };
}

/** As `verifyReceipt`, for the contexts of a trace. */
export function verifyBundle(
  bundle: unknown,
  key: string | readonly string[],
): { contexts: VerifiedContext[]; checkpoint: Checkpoint } {
  const proven = shaped(Bundle, bundle, "a bundle");
  const checkpoint = openCheckpoint(proven.checkpoint, trustedKeys(key, proven.rotations));
  return { contexts: proven.contexts.map((context) => verifyContext(context, checkpoint)), checkpoint };
}

/** Throws unless the event, with its details, stands at its index in the log. */
export function verifyEntry(entry: ProvenEntry, checkpoint: Checkpoint): void {
  const { index, event, proof } = entry;
  demand(
    includes(checkpoint, index, hashOfLeaf(event), decodeProof(proof)),
    `Event ${index} is not in the log that the checkpoint signs: the event or its proof was changed.`,
  );
  verifyDetails(entry);
}

function verifyContext(context: ProvenContext, checkpoint: Checkpoint): VerifiedContext {
  const { id, hash, record, later = [] } = context;
  verifyRecord(id, hash, record);
  demand(context.event.kind === "recorded", `The first event of ${id} is not the one that recorded it.`);

  const erased = later.some(({ event }) => event.kind === "erased");
  demand(record || erased, `The record of ${id} is missing, and nothing proves that it was erased.`);

  const erasedArrivals = new Set(later.flatMap(({ event }) => arrivalsErasedBy(event)));
  let previous = -1;
  const events = [context, ...later].map(({ index, event, details, salt, proof }): Entry => {
    const entry = { index, event, details, salt };
    demand(index > previous, `The events of ${id} are out of order.`);
    demand(event.context === hash, `Event ${index} happened to another context than ${id}.`);
    verifyEntry({ ...entry, proof }, checkpoint);
    // An event that another context caused loses its details when that one is erased.
    demand(
      erased || erasedArrivals.has(index) || event.facts.source !== undefined || !lacksDetails(entry),
      `The details of event ${index} are missing, and nothing proves that they were erased.`,
    );
    previous = index;
    return entry;
  });
  return { id, hash, record, recordedAt: context.event.recordedAt, actor: context.event.actor, events };
}
