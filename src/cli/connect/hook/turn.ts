import type { ClientName } from "../clients.js";
import type { HookEvent } from "./event.js";

/** A prompt or an answer, as the envelope that remembers it. */
export interface Turn {
  body: string;
  from: string;
  at: string;
  thread: string;
  tags: string[];
  metadata: { client: ClientName; role: "user" | "assistant" };
  verbatim: true;
  redact: true;
}

/** In characters. At three bytes each, this stays within the limit of a message. */
const longest = 300_000;

/** One turn, unless the text is empty or too long for one. */
export function turnsOf(client: ClientName, { moment, text, thread }: HookEvent, now: number): Turn[] {
  const role = moment === "prompt" ? "user" : "assistant";
  return partsOf(text)
    .filter((part) => part.trim())
    .map((body, place) => ({
      body,
      from: role === "user" ? role : client,
      at: new Date(now + place).toISOString(),
      thread,
      tags: ["captured"],
      metadata: { client, role },
      verbatim: true,
      redact: true,
    }));
}

/** Cuts at a blank line or a line's end where it can, so that a secret stays whole and is found. */
function partsOf(text: string): string[] {
  if (text.length <= longest) return [text];
  const breaks = ["\n\n", "\n", " "].map((mark) => text.lastIndexOf(mark, longest));
  const inPair = /[\udc00-\udfff]/.test(text.charAt(longest));
  const cut = breaks.find((place) => place > longest / 2) ?? (inPair ? longest - 1 : longest);
  return [text.slice(0, cut), ...partsOf(text.slice(cut))];
}
