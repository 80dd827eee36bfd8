import { z } from "zod";

/** What replay and the ledger need. Numbers, flags, times and hashes: never a user's free text. */
export const Facts = z.looseObject({
  halfLifeDays: z.number().optional().describe("The half-life from this event on."),
  saidAt: z.string().optional().describe("The `at` of an arrival, where it lies before the event."),
  addressed: z.boolean().optional().describe("The context was sent to someone."),
  reanchors: z.boolean().optional(),
  source: z.string().optional().describe("The hash of the context that caused this event."),
  liftsTo: z.string().optional().describe("The anchor moves half way to this moment."),
  counts: z.boolean().optional().describe("False for a verdict or a wrong ack that changes nothing."),
  withdraws: z.number().optional().describe("How many of its own disputes the confirming agent takes back."),
  assignee: z.string().optional().describe("The registered agent that a task was given to."),
  hold: z.string().optional(),
  expiresAt: z.string().optional().describe("When this arrival is to be erased."),
  arrivals: z.array(z.number()).optional().describe("Which of the context's arrivals were erased, from 0."),
  lastSaidAt: z.string().optional().describe("Of the arrivals that are left."),
});
export type Facts = z.infer<typeof Facts>;

/** An event's free text. The ledger commits to it by a salted hash, so that it can be erased. */
export const Details = z.looseObject({
  thread: z.string().optional(),
  alias: z.string().optional(),
  deadline: z.string().optional(),
  hops: z.number().optional(),
  agent: z.string().optional().describe("Who gave a verdict or a wrong ack."),
  reason: z.string().optional(),
});
export type Details = z.infer<typeof Details>;

export interface BusEvent {
  kind: string;
  /** Milliseconds since the epoch. */
  recordedAt: number;
  actor: string;
  facts: Facts;
  details?: Details;
}

export const EventView = z.object({
  kind: z.string(),
  id: z.string().optional().describe("The context that it happened to; absent for an event of the space."),
  recordedAt: z.string(),
  actor: z.string(),
  facts: Facts,
  details: Details.optional(),
});
export type EventView = z.infer<typeof EventView>;

export function eventViewOf(event: BusEvent, id: string | undefined): EventView {
  const { kind, actor, facts, details } = event;
  return { kind, id, recordedAt: new Date(event.recordedAt).toISOString(), actor, facts, details };
}
