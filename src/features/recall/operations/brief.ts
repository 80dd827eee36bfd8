import { z } from "zod";
import { limits } from "../../../core/limits.js";
import { Instant, Name, UserScope, Zone } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { logRead } from "../../memory/read-log.js";
import { fit } from "../brief/fit.js";
import { relevantSections } from "../brief/relevant.js";
import { standingSections } from "../brief/standing.js";

export const brief = defineOperation({
  name: "brief",
  summary: "Say what an agent should know before it starts.",
  description:
    "That is what is pinned, the current decisions and preferences, the open handoffs, and where the last thread ended. " +
    "With a prompt, it is only what bears on that prompt, and often nothing.",
  scope: "read",
  route: "POST /v1/brief",
  effect: "reads",
  input: z.strictObject({
    maxTokens: z.int().min(1).max(100_000).default(1000).describe("The budget for the whole text."),
    user: UserScope.optional(),
    zone: Zone.optional(),
    prompt: z.string().trim().max(limits.textBytes).optional().describe("Give only what bears on this."),
    thread: Name.optional().describe("The caller's own conversation, whose turns are left out."),
    compactedAt: Instant.optional().describe("When that was last compacted. Its earlier turns count again."),
    known: z
      .array(Name)
      .max(1000)
      .default([])
      .describe("The ids of contexts that the caller has already seen."),
  }),
  output: z.object({
    text: z.string().describe("Ready for a prompt. Empty if there is nothing to say, or nothing fits."),
    ids: z.array(z.string()).describe("The contexts in it."),
    tokens: z.number().describe("An estimate on the high side."),
  }),
  async run({ maxTokens, prompt, ...reader }, call) {
    const answer = prompt
      ? fit(await relevantSections(call, reader, prompt), reader.known, maxTokens, 1 / 3)
      : fit(await standingSections(call, reader), reader.known, maxTokens, 1 / 10);
    // Without the prompt, which may hold a secret.
    await logRead(call, "brief", answer.ids);
    return answer;
  },
  render: ({ text }) => text || "There is nothing to tell.",
});
