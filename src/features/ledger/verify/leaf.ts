import { utf8ToBytes } from "@noble/hashes/utils.js";
import { z } from "zod";
import { canonicalForm, hexDigestOf } from "./bytes.js";
import { demand } from "./error.js";
import { leafHash } from "./merkle.js";

export const Sha256 = z.string().regex(/^[0-9a-f]{64}$/);
export const JsonObject = z.record(z.string(), z.unknown());

/** An event as the tree holds it: the leaf is its RFC 8785 form. It has no free text, and outlives erasure. */
export const Leaf = z.strictObject({
  kind: z.string(),
  context: Sha256.optional().describe("The hash of its context; absent for an event of the space."),
  recordedAt: z.iso.datetime({ precision: 3 }),
  actor: z.string(),
  facts: JsonObject,
  commitment: Sha256.optional().describe("SHA-256 of the salt, then the details in RFC 8785 form."),
});
export type Leaf = z.infer<typeof Leaf>;

/** A leaf at its place in the log, with the free text that it commits to unless that was erased. */
export const Entry = z.strictObject({
  index: z.int().min(0),
  event: Leaf,
  details: JsonObject.optional(),
  salt: z
    .string()
    .regex(/^[0-9a-f]{32}$/)
    .optional(),
});
export type Entry = z.infer<typeof Entry>;

export function hashOfLeaf(leaf: Leaf): Uint8Array {
  return leafHash(utf8ToBytes(canonicalForm(leaf)));
}

export function verifyDetails({ index, event, details, salt }: Entry): void {
  if (details === undefined && salt === undefined) return;
  demand(
    details && salt && hexDigestOf(salt + canonicalForm(details)) === event.commitment,
    `The details of event ${index} (thread, alias, reason) are not those that the ledger committed to.`,
  );
}

export function lacksDetails({ event, details }: Entry): boolean {
  return event.commitment !== undefined && details === undefined;
}

/** The indexes of the arrivals that an event erased from a context that stayed. */
export function arrivalsErasedBy({ kind, facts }: Pick<Leaf, "kind" | "facts">): number[] {
  return kind === "unsaid" && Array.isArray(facts.positions) ? facts.positions : [];
}

export function verifyRecord(id: string, hash: string, record: object | undefined): void {
  demand(id.length >= 20 && `ctx_${hash}`.startsWith(id), `The id is not the start of the hash ${hash}.`);
  demand(
    record === undefined || hexDigestOf(canonicalForm(record)) === hash,
    `The record of ${id} does not have its hash: it was changed.`,
  );
}
