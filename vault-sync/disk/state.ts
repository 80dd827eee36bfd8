import { z } from "zod";

/** The folder of the mirror's own records. */
export const stateFolder = ".ctxbus";

/** Format 2 has titles in names, rendered text, fewer properties, and conversations in threads' notes. */
export const presentFormat = 2;

/** One piece of work that can be put off, and done again. */
export const Chore = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("context"), space: z.string(), id: z.string(), wanted: z.boolean().optional() }),
  z.object({ kind: z.literal("hold"), space: z.string(), id: z.string() }),
  z.object({ kind: z.literal("thread"), space: z.string(), name: z.string(), whole: z.boolean().optional() }),
  z.object({ kind: z.literal("removal"), space: z.string(), path: z.string() }),
  z.object({ kind: z.literal("edit"), path: z.string() }),
  z.object({ kind: z.literal("furniture"), key: z.string() }),
]);
export type Chore = z.infer<typeof Chore>;

const Place = z.object({
  log: z.string(),
  cursor: z.number(),
  /** See `settling.ts`. */
  unsettled: z.object({ from: z.number(), next: z.number(), nextAt: z.number() }).optional(),
  /** Up to here an earlier format was mirrored. Those notes are rewritten, and ones that were deleted stay so. */
  upgradeUntil: z.number().optional(),
});
export type Place = z.infer<typeof Place>;

export const State = z.object({
  format: z.number().default(1),
  /** How far each space has been mirrored, and of which log. */
  spaces: z.record(z.string(), Place).default({}),
  /** Where a person moved a file to, by its key. */
  moved: z.record(z.string(), z.string()).default({}),
  /** Work that is put off, with the problem if it has failed. */
  chores: z.record(z.string(), z.object({ chore: Chore, problem: z.string().optional() })).default({}),
  /** The filter and the folder's place in its vault. If they change, every note is looked at again. */
  shape: z.string().default(""),
  /** Files that changed before this moment have been looked at. */
  scannedAt: z.number().default(0),
  folders: z.array(z.string()).default([]),
});
export type State = z.infer<typeof State>;
