// How what another agent said becomes a context, whether or not it is sound ATP.
import { attachmentOf } from "../../core/a2a/attachments.js";
import type { Part } from "../../core/a2a/model.js";
import { BusError } from "../../core/errors.js";
import { redactedText } from "../../core/secrets/redact.js";
import { clipped } from "../../core/text/canonical.js";
import type { Bus } from "../../platform/bus.js";
import type { Call } from "../../platform/call.js";
import type { Caller } from "../../platform/caller.js";
import { type Arrival, examine, type Refusal } from "../memory/examine.js";
import type { Submission } from "../memory/queries/holds.js";
import type { SpaceSettings } from "../memory/settings.js";
import { storable } from "./registry/card.js";
import { nameKey } from "./routing/directory.js";

export type Tags = Record<string, unknown>;

/** What is kept in the body of a text that is past the limit. */
const startOfLongText = 100_000;

export function textOf(parts: Part[]): string {
  return storable(parts.flatMap(({ text }) => text || []).join("\n\n")).trim();
}

export function attachmentsOf(parts: Part[]): object[] {
  return parts.filter(({ text }) => text === undefined).map(attachmentOf);
}

/** A call in a registered agent's name. */
export function asAgent(bus: Bus, space: string, agent: string): Call {
  const id = `agent:${nameKey(agent)}`;
  const caller: Caller = {
    id,
    actor: id,
    agent,
    scopes: ["read"],
    spaces: [space],
    speaksForOthers: false,
    local: false,
  };
  return { bus, space, caller };
}

/** Undefined where the message is refused outright, as one past a limit is. */
export async function tryReading(
  call: Call,
  submission: Submission,
  settings: SpaceSettings,
): Promise<Arrival | Refusal | undefined> {
  try {
    return await examine(call, submission, settings);
  } catch (error) {
    if (error instanceof BusError && error.status < 500) return undefined;
    throw error;
  }
}

/** Keeps the words as they were said, with nothing in them read as a tag. What cannot be kept is named. */
export async function readVerbatim(
  call: Call,
  settings: SpaceSettings,
  parts: Part[],
  tags: Tags,
): Promise<Arrival> {
  // Nobody is there to end a hold, so a space that holds secrets has them redacted.
  const redact = settings.secrets !== "warn" || tags.redact === true;
  // Before it is cut, since half a secret would not be found.
  const text = redact ? redactedText(textOf(parts)) : textOf(parts);
  const [start, attachments] = [clipped(text, startOfLongText), attachmentsOf(parts)];
  const whole = (): object[] =>
    start === text
      ? []
      : [{ name: "message.txt", mediaType: "text/plain", bytes: Buffer.from(text).toString("base64") }];
  const contents = [
    () => ({ body: text, attachments }),
    () => ({ body: start, attachments: [...attachments, ...whole()] }),
    () => ({ body: `${start}\n\n[Files or text of this message could not be kept.]` }),
  ];
  for (const contentOf of contents) {
    const message = { ...tags, ...contentOf(), verbatim: true, redact };
    const outcome = await tryReading(call, { message, thread: call.thread }, { ...settings, strict: false });
    if (outcome && !outcome.faults) return outcome;
  }
  throw new BusError("invalid_input", "What the agent said cannot be read.");
}
