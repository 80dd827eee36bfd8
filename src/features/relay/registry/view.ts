import { z } from "zod";
import { Trust } from "../trust/score.js";
import { Endpoint, Skill } from "./card.js";

export const Signature = z
  .enum(["none", "verified", "unverified"])
  .describe("`unverified`: the card is signed, but names no key that the bus could check it with.");
export type Signature = z.infer<typeof Signature>;

export const AgentView = z.object({
  name: z.string(),
  description: z.string(),
  cardUrl: z.string(),
  endpoint: Endpoint,
  streaming: z.boolean(),
  skills: z.array(Skill),
  capabilities: z
    .array(z.string())
    .describe("What it is routed for, by its card and by what an admin stated."),
  stated: z.array(z.string()).describe("The capabilities that an admin stated."),
  signature: Signature,
  hasCredentials: z.boolean(),
  concurrency: z.number().describe("How many tasks it is given at once."),
  timeoutSeconds: z.number(),
  trust: Trust,
  tasks: z.object({ queued: z.number(), working: z.number() }),
  registeredAt: z.string(),
  checkedAt: z.string().describe("When its card was last asked for."),
  problem: z.string().optional().describe("Why that failed. The last good card stays in use."),
  warnings: z.array(z.string()),
});
export type AgentView = z.infer<typeof AgentView>;

export const PeerView = z.object({
  name: z.string(),
  url: z.string(),
  verifierKey: z.string().describe("Its receipts must verify under this key."),
  hasCredentials: z.boolean(),
  addedAt: z.string(),
});
export type PeerView = z.infer<typeof PeerView>;
