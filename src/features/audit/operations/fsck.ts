import { z } from "zod";
import { counted } from "../../../core/text/counted.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { fsck as check } from "../fsck.js";

export const fsck = defineOperation({
  name: "fsck",
  summary: "Recompute every hash, the tree and each context's state, and name the first row that is wrong.",
  scope: "audit",
  route: "GET /v1/fsck",
  effect: "reads",
  input: z.strictObject({}),
  output: z.object({
    ok: z.boolean(),
    events: z.number().describe("How many were found sound."),
    contexts: z.number(),
    problem: z.object({ table: z.string(), row: z.string(), message: z.string() }).optional(),
  }),
  run: (_input, { bus, space }) => check(bus, space),
  render: ({ events, contexts, problem }) =>
    problem
      ? `Wrong: ${problem.table}, ${problem.row}. ${problem.message}`
      : `Sound: ${counted(events, "event")} and ${counted(contexts, "context")}.`,
});
