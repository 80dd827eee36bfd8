import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { z } from "zod";
import { fromBase64, sameBytes } from "./bytes.js";
import { type Checkpoint, openCheckpoint } from "./checkpoint.js";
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
import { RunningTree } from "./merkle.js";
import { trustedKeys } from "./rotation.js";
import { shaped } from "./shape.js";

export const exportFormat = "ctxbus-export/1";

const ExportHeader = z.strictObject({
  format: z.literal(exportFormat),
  space: z.string(),
  origin: z.string(),
});

export const ExportEntry = Entry.extend({
  leaf: z.string().describe("The start of the leaf's hash, so that damage can be placed on its line."),
  // The rest comes with a `recorded` event.
  id: z.string().optional(),
  record: JsonObject.optional(),
  files: z.record(Sha256, z.string()).optional().describe("The attachments' bytes, in base64."),
  mentions: z.array(Sha256).optional(),
  tombstone: z.strictObject({ mode: z.string().optional(), priority: z.string().optional() }).optional(),
});
export type ExportEntry = z.infer<typeof ExportEntry>;

export const ExportTrailer = z.strictObject({
  checkpoint: z.string(),
  verifierKey: z.string(),
  earlierKeys: z.array(z.string()),
  rotations: z.array(z.string()),
});
export type ExportTrailer = z.infer<typeof ExportTrailer>;

export function leafMark(hash: Uint8Array): string {
  return bytesToHex(hash.subarray(0, 8));
}

/** Checks an export line by line, in little memory. Nothing in it is proved until `finish` returns. */
export class ExportVerifier {
  readonly tree: RunningTree = new RunningTree();
  #origin: string | undefined;
  #trailer: ExportTrailer | undefined;
  /** By context, what lacks its text, until the event of its erasure comes: the content, or an event's index. */
  readonly #awaitingErasure = new Map<string, Set<number | "content">>();

  /** Takes the parsed JSON of the next line. */
  add(line: unknown): void {
    demand(!this.#trailer, "Something follows the checkpoint, which ends an export.");
    if (this.#origin === undefined)
      this.#origin = shaped(ExportHeader, line, "the start of an export").origin;
    else if (has(line, "checkpoint")) this.#trailer = shaped(ExportTrailer, line, "the end of an export");
    else if (!has(line, "hold")) this.#addEntry(shaped(ExportEntry, line, "an event"));
  }

  finish(key: string | readonly string[]): { checkpoint: Checkpoint; trailer: ExportTrailer } {
    const trailer = this.#trailer;
    demand(trailer, "The export has no checkpoint at its end: it was cut short.");
    const checkpoint = openCheckpoint(trailer.checkpoint, trustedKeys(key, trailer.rotations));
    demand(
      checkpoint.origin === this.#origin &&
        checkpoint.size === this.tree.size &&
        sameBytes(checkpoint.root, this.tree.root),
      "The events are not those that the checkpoint signs.",
    );
    const [unexplained] = this.#awaitingErasure.keys();
    demand(
      !unexplained,
      `Text of ctx_${unexplained?.slice(0, 16)} is missing, and nothing proves that it was erased.`,
    );
    return { checkpoint, trailer };
  }

  #addEntry(entry: ExportEntry): void {
    const { index, event } = entry;
    demand(
      index === this.tree.size,
      `Event ${this.tree.size} should stand here, and this is event ${index}.`,
    );
    const leaf = hashOfLeaf(event);
    demand(leafMark(leaf) === entry.leaf, `Event ${index} was changed.`);
    verifyDetails(entry);
    this.tree.append(leaf);
    if (event.context === undefined) {
      demand(
        !lacksDetails(entry) || ["read", "arbitrated"].includes(event.kind),
        `The details of event ${index} are missing.`,
      );
      return;
    }

    const lacking = this.#awaitingErasure.get(event.context) ?? new Set();
    if (lacksDetails(entry) && event.facts.source === undefined) lacking.add(index);
    if (event.kind === "recorded" && !verifyContent(entry, event.context)) lacking.add("content");
    for (const arrival of arrivalsErasedBy(event)) lacking.delete(arrival);
    if (event.kind === "erased" || lacking.size === 0) this.#awaitingErasure.delete(event.context);
    else this.#awaitingErasure.set(event.context, lacking);
  }
}

/** Checks what is there of a record and its attachments, and returns whether that is all of it. */
function verifyContent({ id = "", record, files = {} }: ExportEntry, hash: string): boolean {
  verifyRecord(id, hash, record);
  const attachments: { sha256?: string }[] = Array.isArray(record?.attachments) ? record.attachments : [];
  const digests = attachments.flatMap((attachment) => attachment?.sha256 ?? []);
  const present = digests.filter((digest) => Object.hasOwn(files, digest));
  for (const digest of present) {
    const bytes = fromBase64(files[digest] ?? "", "An attachment");
    demand(bytesToHex(sha256(bytes)) === digest, `An attachment of ${id} was changed.`);
  }
  return record !== undefined && present.length === digests.length;
}

function has(line: unknown, field: string): boolean {
  return typeof line === "object" && line !== null && field in line;
}
