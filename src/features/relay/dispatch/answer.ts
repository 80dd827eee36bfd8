import type { Part } from "../../../core/a2a/model.js";
import { hasAtpTag } from "../../../core/atp/detect.js";
import type { Call } from "../../../platform/call.js";
import type { Arrival, Refusal } from "../../memory/examine.js";
import type { StoredContext } from "../../memory/queries/contexts.js";
import type { Submission } from "../../memory/queries/holds.js";
import type { SpaceSettings } from "../../memory/settings.js";
import { attachmentsOf, readVerbatim, textOf, tryReading } from "../said.js";

/** It is refused only for a wrong acknowledgement. */
export type Answer = { arrival: Arrival; refusal?: undefined } | { refusal: Refusal; submission: Submission };

/**
 * Reads what an agent said as a reply to its task. What is not sound ATP from that agent about that task is kept
 * as plain text, so that an agent that knows no ATP loses nothing. `call` is the agent's own.
 */
export async function readAnswer(
  call: Call,
  settings: SpaceSettings,
  task: Pick<StoredContext, "hash" | "record">,
  parts: Part[],
  signal?: "decline",
): Promise<Answer> {
  const text = textOf(parts);
  // An answer belongs to the user that its task does.
  const tags = { replyTo: task.hash, user: task.record?.user, signal };
  // An agent may put its acks in an artifact, after a last status such as "Done".
  const header = text
    .split(/\n\n/)
    .find((paragraph, place) => place > 0 && /^#\w+_Ack\b|^==(?:accept|decline)==/i.test(paragraph));
  const submission = {
    message: header && !hasAtpTag(text, settings) ? `${header}\n---\n${text.replace(header, "")}` : text,
    tags: { ...tags, attachments: attachmentsOf(parts) },
    thread: call.thread,
  };
  const outcome = await tryReading(call, submission, settings);
  if (outcome && !outcome.faults) return { arrival: outcome };
  if (outcome?.mismatched?.hash === task.hash)
    return { refusal: outcome, submission: outcome.submission ?? submission };
  return { arrival: await readVerbatim(call, settings, parts, tags) };
}
