import { z } from "zod";

const Share = z.number().min(0).max(1);

/** How a space routes and delivers tasks. */
export const RoutingSettings = z.strictObject({
  capabilities: z
    .record(
      z.string().regex(/^[^/]+\/[^/]+$/, "A row is named Mode/ActionType, and either may be *."),
      z.string().trim().min(1).nullable(),
    )
    .default({})
    .describe("The capability that each Mode/ActionType needs. Null routes by the task's words alone."),
  leastTrust: z.record(z.string(), Share).default({}).describe("By Priority."),
  prior: Share.default(0.5).describe("The trust of an agent about which nothing is known."),
  expectedSeconds: z
    .number()
    .positive()
    .default(60)
    .describe("An answer this slow scores 0.5 for efficiency."),
  tries: z
    .number()
    .int()
    .min(1)
    .max(20)
    .default(4)
    .describe("How often one agent is tried while it is unreachable."),
  retrySeconds: z
    .number()
    .min(0.01)
    .max(60)
    .default(1)
    .describe("The first pause between tries. It doubles."),
  agentsPerTask: z.number().int().min(1).max(20).default(5).describe("How many agents a task is offered to."),
  hopLimit: z.number().int().min(1).max(100).default(8),
  recallTokens: z
    .number()
    .int()
    .min(0)
    .max(100_000)
    .default(0)
    .describe("Of recalled memory sent with each task."),
});
export type RoutingSettings = z.infer<typeof RoutingSettings>;
