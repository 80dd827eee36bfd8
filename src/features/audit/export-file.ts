import { open } from "node:fs/promises";
import { z } from "zod";
import { Fault } from "../../core/atp/faults.js";
import { BusError } from "../../core/errors.js";
import { limits } from "../../core/limits.js";
import { type JsonLine, jsonLinesOf, onLine } from "../../core/text/json-lines.js";
import { isStorable } from "../../core/text/storable.js";
import type { Checkpoint } from "../ledger/verify/checkpoint.js";
import { demand } from "../ledger/verify/error.js";
import { type ExportTrailer, ExportVerifier } from "../ledger/verify/export.js";
import { jsonOf, shaped } from "../ledger/verify/shape.js";

const Submission = z.looseObject({ message: z.unknown().optional() });
const Moment = z.iso.datetime();

const ExportedHold = z.looseObject({
  id: z.string().regex(/^hold_[0-9a-f]{16}$/),
  state: z.enum(["open", "corrected", "extended", "rejected", "erased"]),
  operation: z.string(),
  submission: Submission,
  drafts: z.array(Submission),
  faults: z.array(Fault),
  digest: z.string().max(64),
  caller: z.string(),
  actor: z.string(),
  agent: z.string().nullable(),
  heldAt: Moment,
  closedAt: Moment.nullable(),
  closedBy: z.string().nullable(),
  contextId: z.string().nullable(),
});
export type ExportedHold = z.infer<typeof ExportedHold>;

/** A hold's line has all of its drafts, of which Postgres keeps up to 256 MiB, and each may be a whole request. */
const mostBytes = 400 * 2 ** 20;
/** Room for a line's own wrapping around a message that is at the limit. */
const deepest = 2 * limits.jsonDepth;

/** How a file of gzip, ZIP, Zstandard, xz or bzip2 starts. */
const archive = /^(?:1f8b|504b0304|28b52ffd|fd377a585a00|425a68)/;

/** The lines of a file that a bus wrote. The limits of a message do not hold for them: a line may wrap many. */
export async function* writtenLinesOf(path: string): AsyncGenerator<JsonLine> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(6)).finally(() => file.close());
  demand(!archive.test(buffer.toString("hex")), "The file is compressed. Unpack it first.");
  yield* jsonLinesOf(path, { mostBytes, parse });
}

function parse(text: string): unknown {
  const value = jsonOf(text, "The file is cut short or damaged: this line");
  assertFit(value, 0);
  return value;
}

function assertFit(value: unknown, depth: number): void {
  if (typeof value === "string")
    demand(isStorable(value), "It holds a NUL or a lone surrogate, as no bus writes.");
  if (typeof value !== "object" || value === null) return;
  if (depth > deepest) throw new BusError("limit_exceeded", `It is nested deeper than ${deepest} levels.`);
  for (const child of Array.isArray(value) ? value : Object.entries(value).flat(1))
    assertFit(child, depth + 1);
}

/** The hold on a line, if it is a hold's line. */
export function holdOn(line: unknown): ExportedHold | undefined {
  const { hold } = (line ?? {}) as { hold?: unknown };
  return hold === undefined ? undefined : shaped(ExportedHold, hold, "a hold");
}

export interface VerifiedExport {
  checkpoint: Checkpoint;
  trailer: ExportTrailer;
  holds: number;
  /** The root hash that its log had at the size that was asked about. */
  earlierRoot?: Uint8Array;
}

export async function verifyExportFile(
  path: string,
  keys: string | string[],
  earlierSize?: number,
): Promise<VerifiedExport> {
  const verifier = new ExportVerifier();
  let holds = 0;
  let earlierRoot: Uint8Array | undefined;
  for await (const { value, ...place } of writtenLinesOf(path)) {
    try {
      verifier.add(value);
      if (holdOn(value)) holds++;
    } catch (error) {
      throw onLine(place, error);
    }
    if (verifier.tree.size === earlierSize) earlierRoot = verifier.tree.root;
  }
  return { ...verifier.finish(keys), holds, earlierRoot };
}
