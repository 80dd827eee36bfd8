import { z } from "zod";
import { Name, pageSize } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { listSpeakers } from "../queries/speakers.js";
import { withTallies } from "../tallies.js";

const Speaker = z.object({
  name: z.string().describe("The `from` of its messages, or the caller of those that name no sender."),
  named: z.boolean().describe("False where the name is the caller's."),
  actors: z.array(z.string()).describe("Up to ten of the callers that sent its messages."),
  contexts: z.number().describe("Without the erased ones."),
  decisions: z.number().describe("How many of them are Commits."),
  disputed: z.number().describe("How many of them are disputed now."),
  firstSaidAt: z.string(),
  lastSaidAt: z.string().describe("When it last said something new."),
});

export const speakers = defineOperation({
  name: "speakers",
  summary: "List everyone who has spoken in a space, registered or not, the latest first.",
  scope: "read",
  route: "GET /v1/speakers",
  effect: "reads",
  input: z.strictObject({
    name: Name.optional().describe("Only the speaker of this name."),
    limit: pageSize(200, 5000),
  }),
  output: z.object({ speakers: z.array(Speaker), truncated: z.boolean() }),
  async run({ name, limit }, call) {
    const found = await withTallies(call, (tx) => listSpeakers(tx, call.space, { name, limit: limit + 1 }));
    return {
      speakers: found.slice(0, limit).map((speaker) => ({
        ...speaker,
        firstSaidAt: new Date(speaker.firstSaidAt).toISOString(),
        lastSaidAt: new Date(speaker.lastSaidAt).toISOString(),
      })),
      truncated: found.length > limit,
    };
  },
  render: (page) =>
    page.speakers
      .map(
        ({ name, contexts, lastSaidAt }) =>
          `${name}: ${contexts} ${contexts === 1 ? "context" : "contexts"}, the last at ${lastSaidAt}`,
      )
      .join("\n") || "Nobody has spoken yet.",
});
