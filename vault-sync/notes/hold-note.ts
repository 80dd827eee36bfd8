import type { Output } from "../../src/client/operations.js";
import { inertFence, inertLine } from "../format/inert.js";
import type { Note } from "../format/note.js";
import { holdKey } from "./keys.js";
import { momentOf } from "./wording.js";

type Hold = Output<"hold">;

export function faultLines(faults: Hold["faults"]): string {
  const lines = faults.map(({ line, message, suggestion }) => {
    return `- ${inertLine(`${line ? `Line ${line}: ` : ""}${message}${suggestion ? ` Did you mean ${suggestion}?` : ""}`)}`;
  });
  return lines.join("\n");
}

/** `became` links to the context that it turned into. A closed hold shows no text. */
export function holdNote(space: string, hold: Hold, became: string | undefined): Note {
  const { id, state, faults, message } = hold;
  const isOpen = state === "open";
  const codes = [...new Set(faults.map(({ code }) => code))];
  const title = isOpen ? `Held: ${codes.join(", ").replaceAll("_", " ")}` : `A hold that was ${state}`;
  return {
    key: holdKey(space, id),
    properties: {
      title,
      id,
      space,
      status: state,
      faults: isOpen ? codes : undefined,
      actor: inertLine(hold.actor),
      held: { iso: hold.heldAt },
      tags: ["ctxbus/hold"],
    },
    inputs: isOpen ? { submit: false, reject: false } : undefined,
    above: [
      `# ${title}`,
      `Sent ${momentOf(hold.heldAt)} through ${inertLine(hold.actor)}.${became ? ` It became ${became}.` : ""}`,
      ...(isOpen
        ? [
            "> [!warning] No context was recorded\n> Correct the message below and tick submit, or tick reject.",
            faultLines(faults),
          ]
        : []),
    ],
    text: isOpen
      ? inertFence(
          typeof message === "string" ? message.replace(/\r\n?/g, "\n") : JSON.stringify(message, null, 2),
        )
      : undefined,
  };
}
