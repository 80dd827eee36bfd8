import { Verdict } from "../../src/core/context/verdict.js";
import type { ContextView } from "../../src/core/context/view.js";
import { stringOf } from "../../src/core/text/json.js";
import type { OpenedNote } from "../disk/vault.js";
import { withoutEntries } from "../format/merge.js";
import type { Own } from "../format/note.js";
import { type FoundNote, ownValue } from "../format/read-note.js";
import { failure } from "../notes/wording.js";
import { type Desk, refusalOf, resolved } from "./desk.js";

export function verdictIn(found: FoundNote | undefined): string {
  return stringOf((found && ownValue(found, "verdict")) ?? "")
    .trim()
    .toLowerCase();
}

/** Sends the verdict that a person has set in a note, and says how the note is to change. */
export async function judged(
  desk: Desk,
  view: ContextView,
  { found, snapshot }: OpenedNote,
): Promise<{ view: ContextView; callout?: string; own?: (own: Own) => Own }> {
  const verdict = Verdict.safeParse(verdictIn(found)).data;
  if (!verdict)
    return { view, callout: failure("That is no verdict", `Use one of ${Verdict.options.join(", ")}.`) };
  const reason = stringOf((found && ownValue(found, "reason")) ?? "") || undefined;
  try {
    const retryKey = `vault-${snapshot?.stats.mtimeMs}`;
    await desk.bus.feedback({ ref: view.id, verdict, reason }, { space: view.space, retryKey });
  } catch (error) {
    return { view, callout: failure("The verdict was not taken", refusalOf(error).message) };
  }
  // The reason is in the ledger now. The property is emptied for the next verdict.
  return {
    view: (await resolved(desk, view)) ?? view,
    own: (own) => withoutEntries(own, ["verdict", "reason"]),
  };
}
