import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import { limits } from "../../../core/limits.js";
import type { Call } from "../../../platform/call.js";
import { Name } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { Batch, FaultyMessage } from "../batch.js";
import { closeMended } from "../mending.js";
import type { Submission } from "../queries/holds.js";
import { takeTurn } from "../queries/topics.js";
import { type SpaceSettings, settingsForWrite } from "../settings.js";
import { warningOf } from "../warning.js";
import { Remembered, rememberedOf } from "./remember.js";

export const rememberMany = defineOperation({
  name: "rememberMany",
  summary: "Store several messages in order: all of them, or none.",
  description:
    "A message names an earlier one of the batch as $0, $1 and so on in replyTo, refs or supersedes.",
  scope: "write",
  route: "POST /v1/batch",
  effect: "writes",
  audience: "agents",
  examples: [
    '{"skill": "rememberMany", "contexts": [{"body": "Ship it?"}, {"body": "Yes.", "replyTo": "$0"}]}',
  ],
  input: z.strictObject({
    contexts: z
      .array(z.unknown().meta({ anyOf: [{ type: "object" }, { type: "string" }] }))
      .max(limits.batch, `the limit is ${limits.batch} messages`)
      .describe(`Up to ${limits.batch} messages, each as \`remember\` takes it, or as text.`),
    user: Name.optional().describe("Whose memory all of them are."),
    thread: Name.optional().describe("The conversation of those that name none."),
  }),
  output: z.object({ results: z.array(Remembered.omit({ ack: true })) }),
  async run({ contexts, user, thread }, given) {
    const tags = user ? { ...given.tags, user } : given.tags;
    const call = { ...given, tags, thread: thread ?? given.thread };
    const settings = await settingsForWrite(call);
    const { recorded, submissions } = await recordBatch(call, contexts, settings);
    const results = [];
    for (const [index, one] of recorded.entries()) {
      const mended = await closeMended(call, "remember", submissions[index] as Submission, one, settings);
      const { ack: _, ...result } = rememberedOf({ ...one, mended });
      results.push(result);
    }
    call.bus.signals.emit("committed");
    return { results };
  },
  status: ({ results }) => (results.some(({ created }) => created) ? 201 : 200),
  render: ({ results }) =>
    results
      .map(({ id, created, notice }) =>
        `${created ? "Remembered" : "Already known"} as ${id}. ${notice ?? ""}`.trim(),
      )
      .join("\n") || "The batch was empty.",
});

async function recordBatch(call: Call, messages: unknown[], settings: SpaceSettings): Promise<Batch> {
  try {
    return await call.bus.db.transaction(async (tx) => {
      // Two batches may share contexts in any order, and would deadlock.
      await takeTurn(tx, `batches of ${call.space}`, "");
      const batch = new Batch(tx, call, settings);
      await batch.recordAll(messages);
      return batch;
    });
  } catch (error) {
    if (!(error instanceof FaultyMessage)) throw error;
    const { code, message, details } = await warningOf(call, error.refusal);
    throw new BusError(code, `${message}\n\n${error.message}`, { ...details, index: error.index });
  }
}
