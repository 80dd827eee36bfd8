import { z } from "zod";
import { Handshake } from "./handshake.js";
import { ContextRecord } from "./record.js";
import { Reliability } from "./reliability.js";
import { Status } from "./state.js";

export const Relation = z.enum(["reply", "ref", "supersedes", "mention"]);
export type Relation = z.infer<typeof Relation>;

/** Another context, with enough of it to decide whether to resolve it too. */
export const Neighbour = z.object({
  id: z.string(),
  title: z.string(),
  from: z.string().optional(),
  signal: z.string().optional(),
  saidAt: z.string(),
  recordedAt: z.string(),
});
export type Neighbour = z.infer<typeof Neighbour>;

export const ContextView = z.object({
  id: z.string(),
  hash: z.string(),
  space: z.string(),
  record: ContextRecord.optional().describe("Absent once erased."),
  recordedAt: z.string(),
  saidAt: z.string().describe("The record's `at`, or `recordedAt` if that is absent or later."),
  lastSaidAt: z.string().optional().describe("Of its latest arrival, where that is not its first."),
  actor: z.string().describe("The authenticated caller who first sent it."),
  origin: z
    .string()
    .optional()
    .describe("The peer that it came from. Its first event holds that peer's proof."),
  thread: z.string().optional().describe("Of its first arrival."),
  effective: z
    .object({ mode: z.string().optional(), priority: z.string().optional(), zone: z.string().optional() })
    .describe("The tags that filters and decay use. A reply that leaves one out has its parent's."),
  status: Status,
  reliability: Reliability,
  handshake: Handshake,
  assignee: z.string().optional().describe("The agent that a dispatched task is with."),
  links: z.array(Neighbour.extend({ rel: Relation })).describe("The earlier contexts that it points to."),
  replies: z.array(Neighbour),
  referencedBy: z.array(Neighbour),
  supersededBy: z.array(z.string()),
  truncated: z.boolean().optional().describe("A list above was cut at its limit. `trace` pages through all."),
  citation: z.string(),
});
export type ContextView = z.infer<typeof ContextView>;
