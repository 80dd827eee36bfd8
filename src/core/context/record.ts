import { z } from "zod";

const Acks = z.object({
  mode: z.string().optional(),
  priority: z.string().optional(),
  actionType: z.string().optional(),
  targetZone: z.string().optional(),
  specialNotes: z.string().optional(),
});
export type Acks = z.infer<typeof Acks>;

export const RecordedAttachment = z.object({
  name: z.string().optional(),
  mediaType: z.string().optional(),
  sha256: z.string().optional().describe("Of the bytes that the bus keeps."),
  url: z.string().optional().describe("Of a file kept elsewhere. The bus never fetches it."),
});
export type RecordedAttachment = z.infer<typeof RecordedAttachment>;

/** An envelope made canonical. The hash covers it, so a field can be added but never changed. */
export const ContextRecord = z.object({
  v: z.literal(1),
  mode: z.string().optional(),
  context: z.string().optional(),
  priority: z.string().optional(),
  actionType: z.string().optional(),
  targetZone: z.string().optional(),
  specialNotes: z.string().optional(),
  body: z.string().optional(),
  from: z.string().optional(),
  to: z.string().optional(),
  at: z.string().optional().describe("When it was said, if the sender stated it."),
  replyTo: z.string().optional().describe("The hash of the context that this one answers."),
  refs: z.array(z.string()).optional(),
  supersedes: z.array(z.string()).optional(),
  acks: Acks.optional(),
  signal: z.string().optional(),
  expect: z.string().optional(),
  extra: z.record(z.string(), z.union([z.string(), z.array(z.string())])).optional(),
  attachments: z.array(RecordedAttachment).optional(),
  nonce: z.string().optional(),
  user: z.string().optional().describe("Whose memory it is. Without one it is shared."),
  tags: z.array(z.string()).optional().describe("Labels, distinct and sorted."),
  metadata: z.record(z.string(), z.unknown()).optional().describe("The sender's own JSON."),
  topic: z.string().optional().describe("What it is the current word on."),
});
export type ContextRecord = z.infer<typeof ContextRecord>;
