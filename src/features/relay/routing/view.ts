import { z } from "zod";

export const Candidate = z.object({
  agent: z.string(),
  score: z.number().describe("fit * (1 + trust) / 2. Equal scores rank by name."),
  fit: z.number(),
  trust: z.number(),
  matched: z.array(z.string()).describe("The agent's tags that the task names."),
  why: z.string(),
});
export type Candidate = z.infer<typeof Candidate>;

export const Routing = z.object({
  agent: z.string(),
  capability: z.string().optional().describe("What the task's Mode and ActionType call for."),
  leastTrust: z.number().optional().describe("What the space demands for the task's Priority."),
  candidates: z.array(Candidate).describe("The best five, in order."),
  eligible: z.number().describe("How many agents could take the task."),
  distrusted: z.number().describe("How many more would fit, but are below `leastTrust`."),
});
export type Routing = z.infer<typeof Routing>;
