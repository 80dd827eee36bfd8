import type { Address } from "../disk/fading.js";
import { textOfFence } from "../format/inert.js";
import { withoutEntries, withParagraph } from "../format/merge.js";
import type { Own } from "../format/note.js";
import { type FoundNote, ownValue } from "../format/read-note.js";
import { holdNote } from "../notes/hold-note.js";
import { contextKey, holdKey, linkTo } from "../notes/keys.js";
import { failure } from "../notes/wording.js";
import { type Desk, refusalOf, resolved, unlessRefused } from "./desk.js";

export function isTicked(value: unknown): boolean {
  return value === true || (typeof value === "string" && /^(?:true|yes)$/i.test(value.trim()));
}

export function actionIn(found: FoundNote | undefined): "correct" | "reject" | undefined {
  if (found && isTicked(ownValue(found, "submit"))) return "correct";
  return found && isTicked(ownValue(found, "reject")) ? "reject" : undefined;
}

/** Brings a hold's note up to date, after sending the correction that a person has submitted in it. */
export async function mirrorHold(desk: Desk, { space, id }: Address): Promise<void> {
  const { bus, vault } = desk;
  const opened = vault.openNote(holdKey(space, id));
  const { found } = opened;
  const action = actionIn(found);
  let edit = found?.textEdited ? found.text : undefined;
  let callout: string | undefined;

  if (action) {
    const message = action === "correct" && edit !== undefined ? textOfFence(edit) : undefined;
    const refusal = await bus.arbitrate({ id, action, message }, { space }).then(() => undefined, refusalOf);
    if (refusal && refusal.code !== "intersect_warning")
      callout = failure("The bus did not take this", refusal.message);
    // The bus has the correction now, as the hold's message or as a context.
    else if (action === "correct") edit = undefined;
  }

  const hold = await unlessRefused(bus.hold({ id }, { space }));
  if (!hold || (hold.state !== "open" && !found)) return;
  const context = hold.context === undefined ? undefined : await resolved(desk, { space, id: hold.context });
  const note = holdNote(space, hold, context && linkTo(desk.locate(contextKey(space, context)), context.id));
  if (callout) note.above.push(callout);

  const isOpen = hold.state === "open";
  const unsent = isOpen ? undefined : edit;
  const own = (kept: Own): Own => {
    const cleared = withoutEntries(kept, ["submit", "reject"]);
    return unsent === undefined
      ? cleared
      : withParagraph(cleared, `Your correction, which was not sent:\n\n${unsent}`);
  };
  vault.saveNote(note, opened, {
    own: action || !isOpen ? own : undefined,
    shownText: isOpen ? edit : undefined,
  });
}
