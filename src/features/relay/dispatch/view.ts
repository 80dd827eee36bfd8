import { z } from "zod";
import { Fault } from "../../../core/atp/faults.js";
import { Handshake } from "../../../core/context/handshake.js";
import { ContextRecord } from "../../../core/context/record.js";

const openStates = ["queued", "working", "input-required"] as const;
export const DispatchState = z.enum([...openStates, "completed", "declined", "failed", "halted", "canceled"]);
export type DispatchState = z.infer<typeof DispatchState>;

export function isFinished(state: DispatchState): boolean {
  return !openStates.some((open) => open === state);
}

/** Nothing more happens unless the sender acts. */
export function isSettled(state: DispatchState): boolean {
  return state === "input-required" || isFinished(state);
}

export const Outcome = z.enum([
  "completed",
  "declined",
  "failed",
  "unreachable",
  "timeout",
  "expired",
  "halted",
  "canceled",
]);
export type Outcome = z.infer<typeof Outcome>;

/** One agent's turn at a task. */
export const Attempt = z.object({
  agent: z.string(),
  assignedAt: z.string(),
  outcome: Outcome.optional().describe("Absent while the task is with this agent."),
  endedAt: z.string().optional(),
});
export type Attempt = z.infer<typeof Attempt>;

export const Update = z.object({
  version: z.number(),
  state: DispatchState,
  note: z.string().optional(),
  at: z.string(),
});
export type Update = z.infer<typeof Update>;

export const DispatchView = z.object({
  id: z.string().describe("The context that the task is remembered as."),
  taskId: z.string(),
  state: DispatchState.describe("`halted` follows a wrong acknowledgement."),
  version: z.number().describe("Rises with every update."),
  title: z.string(),
  from: z.string().optional(),
  agent: z.string().describe("The agent that has the task, or had it last."),
  priority: z.string(),
  handshake: Handshake,
  thread: z.string().optional(),
  deadline: z.string().optional(),
  hops: z.number().describe("How many dispatches led to this one, itself included."),
  note: z.string().optional().describe("The agent's latest status or question, or why the task ended."),
  reply: z
    .object({
      id: z.string(),
      record: ContextRecord.optional().describe("Absent once erased, and in lists."),
    })
    .optional()
    .describe("The agent's answer, or its question while input is required."),
  faults: z.array(Fault).optional().describe("Of a wrong acknowledgement."),
  hold: z.string().optional().describe("Keeps the answer that had the wrong acknowledgement."),
  attempts: z.array(Attempt),
  updates: z.array(Update).describe("The last twenty, oldest first."),
  caller: z.string().describe("The id of the caller who dispatched it."),
  createdAt: z.string(),
  updatedAt: z.string(),
});
export type DispatchView = z.infer<typeof DispatchView>;
