import { attachmentOf } from "../../../core/a2a/attachments.js";
import type { Part } from "../../../core/a2a/model.js";
import { hasAtpTag } from "../../../core/atp/detect.js";
import { BusError } from "../../../core/errors.js";
import { clipped } from "../../../core/text/canonical.js";
import type { Call } from "../../../platform/call.js";
import { type Arrival, examine, type Refusal } from "../../memory/examine.js";
import type { StoredContext } from "../../memory/queries/contexts.js";
import type { Submission } from "../../memory/queries/holds.js";
import type { SpaceSettings } from "../../memory/settings.js";
import { storable } from "../registry/card.js";

/** It is refused only for a wrong acknowledgement. */
export type Answer = { arrival: Arrival; refusal?: undefined } | { refusal: Refusal; submission: Submission };

export function textOf(parts: Part[]): string {
  return storable(parts.flatMap(({ text }) => text || []).join("\n\n")).trim();
}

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
  const attachments = parts.filter((part) => part.text === undefined).map(attachmentOf);
  const tags = { replyTo: task.hash, user: task.record?.user, attachments };
  // In code, a reference is text.
  const inert = (body: string): string => body.replaceAll("`", "'").replace(/reply_ctx_[\w-]+/gi, "`$&`");
  const whole = { name: "answer.txt", mediaType: "text/plain", bytes: Buffer.from(text).toString("base64") };
  const header = text
    .split(/\n\n/)
    .find((paragraph, place) => place > 0 && /^#\w+_Ack\b|^==(?:accept|decline)==/i.test(paragraph));

  const readings: Submission[] = [
    // An agent may put its acks in an artifact, after a last status such as "Done".
    {
      message: header && !hasAtpTag(text, settings) ? `${header}\n---\n${text.replace(header, "")}` : text,
      tags: { ...tags, signal },
    },
    { message: { ...tags, signal, body: text } },
    {
      message: { ...tags, signal, body: inert(clipped(text, 100_000)), attachments: [...attachments, whole] },
    },
  ];
  let refused: unknown;
  for (const reading of readings) {
    const submission = { ...reading, thread: call.thread };
    try {
      const outcome = await examine(call, submission, settings);
      if (!outcome.faults) return { arrival: outcome };
      if (outcome.mismatched?.hash === task.hash) return { refusal: outcome, submission };
    } catch (error) {
      if (!(error instanceof BusError) || error.status >= 500) throw error;
      refused = error;
    }
  }
  throw refused ?? new BusError("invalid_input", "The answer cannot be read.");
}
