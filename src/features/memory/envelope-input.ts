import { z } from "zod";

/** Described here, and checked by the ATP reader: what that cannot map becomes a hold, and is not refused. */
function field(description: string, schema: object = { type: "string" }): z.ZodOptional<z.ZodUnknown> {
  return z
    .unknown()
    .meta({ ...schema, description })
    .optional();
}

const texts = { type: "array", items: { type: "string" } };

export const EnvelopeInput = z.looseObject({
  message: field("A whole message as ATP text or plain text, in place of the fields below."),
  mode: field("Build, Review, Organize, Capture, Synthesize, Commit, Reflect or VoiceReflect."),
  context: field("The mission, in one line."),
  priority: field("Critical, High, Normal or Low."),
  actionType: field("Summarize, Scaffold, Execute or Reflect."),
  targetZone: field("Where in the project."),
  specialNotes: field("Constraints."),
  body: field("The message."),
  from: field("The sending agent."),
  to: field("The agent that is to answer."),
  at: field("When it was said, in ISO 8601."),
  thread: field("The conversation."),
  replyTo: field("The ctx_ id that this answers."),
  refs: field("The ctx_ ids that this rests on.", texts),
  supersedes: field("The ctx_ ids that this replaces.", texts),
  user: field("Whose memory it is. Without one it is shared."),
  tags: field("Labels.", texts),
  metadata: field("Your own JSON, up to 16 KiB.", { type: "object" }),
  topic: field("What it is the current word on. It replaces the last one of this topic and user."),
  verbatim: field("Read nothing in the body as a tag or a reference.", { type: "boolean" }),
  redact: field("Take secrets out before anything is stored.", { type: "boolean" }),
  expiresAt: field("When it is to be erased."),
});
