import { z } from "zod";
import { writeAck } from "../../../core/atp/write.js";
import { Status } from "../../../core/context/state.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { type Admitted, admit, type Intake, submissionOf } from "../admit.js";
import { commitArrival, howToSayItAnew, recordArrival } from "../arrival.js";
import { EnvelopeInput } from "../envelope-input.js";
import { examine } from "../examine.js";
import { askPeers } from "../references.js";

export const Remembered = z.object({
  id: z.string(),
  hash: z.string(),
  created: z.boolean().describe("False if the bus knew this message already."),
  status: Status,
  ack: z.string().describe("The symmetric reply as ATP text: how the bus read the message."),
  notice: z.string().optional(),
  mended: z
    .array(z.string())
    .optional()
    .describe("The holds that this message corrected, which are now closed."),
});
export type Remembered = z.infer<typeof Remembered>;

export function rememberedOf({
  id,
  hash,
  created,
  status,
  record,
  notices = [],
  mended,
}: Admitted): Remembered {
  const outdated = status === "active" ? [] : [`${id} has been ${status}. ${howToSayItAnew}`];
  const notice = [...outdated, ...notices].join(" ") || undefined;
  return {
    id,
    hash,
    created,
    status,
    ack: writeAck(record, id),
    notice,
    mended: mended?.length ? mended : undefined,
  };
}

export const rememberIntake: Intake = {
  operation: "remember",
  async prepare(call, submission, settings) {
    const arrival = await examine(call, submission, settings, askPeers);
    if (arrival.faults) return arrival;
    return { commit: (tx) => (tx ? recordArrival(tx, call, arrival) : commitArrival(call, arrival)) };
  },
};

export const remember = defineOperation({
  name: "remember",
  summary: "Store a message, and return its ctx_ id.",
  description:
    "Plain text is stored as a Capture. Most other Modes need a Context and an ActionType. " +
    "A message that cannot be mapped is held, and answered with an Intersect_Warning.",
  scope: "write",
  route: "POST /v1/contexts",
  effect: "writes",
  audience: "agents",
  textField: "message",
  examples: [
    "Remember that we chose advisory locks over a lock table.",
    "#Mode: Commit\n#Context: Export format\n#ActionType: Execute\n\nOne CSV for each customer.",
  ],
  input: EnvelopeInput,
  output: Remembered,
  async run(input, call) {
    return rememberedOf(await admit(call, rememberIntake, submissionOf(input, call)));
  },
  status: ({ created }) => (created ? 201 : 200),
  render: ({ id, created, ack, notice }) =>
    `${ack}\n\n${created ? "Remembered" : "Already known"} as ${id}. ${notice ?? `Refer to it with reply_${id}.`}`,
});
