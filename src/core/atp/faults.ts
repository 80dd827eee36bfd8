import { z } from "zod";

export const Fault = z.object({
  code: z.enum([
    "unmapped_tag",
    "unmapped_value",
    "missing_tag",
    "conflicting_tag",
    "unknown_zone",
    "unknown_ref",
    "ambiguous_ref",
    "ack_mismatch",
    "no_agent",
    "secret",
  ]),
  message: z.string(),
  tag: z.string().optional(),
  value: z.string().optional().describe("What the message said."),
  line: z.number().int().optional().describe("Counted from 1, in the text as it was sent."),
  suggestion: z.string().optional(),
  candidates: z.array(z.string()).optional().describe("The ids that an ambiguous reference could mean."),
});
export type Fault = z.infer<typeof Fault>;
