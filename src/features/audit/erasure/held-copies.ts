import type { AtpSettings } from "../../../core/atp/settings.js";
import { sameAgent } from "../../../core/context/agent.js";
import type { Queryable } from "../../../platform/database/database.js";
import type { StoredContext } from "../../memory/queries/contexts.js";
import { heldTextOf, holdsThatBecame, holdsWithAnyMark } from "../queries/holds.js";
import { type Draft, draftsOf, gistOf, marksOfCopies, shortestQuotation } from "./hold-marks.js";

/** Two senders may well both write a shorter text. */
const shortestOfAnother = 64;

/**
 * The holds that became one of these contexts, or have a copy of one. A sender often mends a held message by
 * sending it again, which leaves the hold with the text. The space's holds must be marked.
 */
export async function heldCopiesOf(
  db: Queryable,
  space: string,
  settings: AtpSettings,
  contexts: StoredContext[],
): Promise<string[]> {
  const originals = contexts
    .map((context) => ({ context, gist: gistOf(context.record ?? {}) }))
    .filter(({ gist }) => gist !== "");
  const keys = contexts.map(({ key }) => key);
  const marks = marksOfCopies(
    space,
    originals.map(({ gist }) => gist),
  );

  const copies = new Set(await holdsThatBecame(db, keys));
  for (const id of await holdsWithAnyMark(db, space, marks)) {
    if (copies.has(id)) continue;
    const hold = await heldTextOf(db, space, id);
    const hasCopy = draftsOf(hold, settings).some((draft) =>
      originals.some(({ context, gist }) => isCopy(draft, gist, hasSameSender(draft, hold.actor, context))),
    );
    if (hasCopy) copies.add(id);
  }
  return [...copies];
}

function isCopy({ envelope, text }: Draft, gist: string, isOwn: boolean): boolean {
  if (gist.length >= (isOwn ? shortestQuotation : shortestOfAnother) && text.includes(gist)) return true;
  return (isOwn || gist.length >= shortestOfAnother) && gistOf(envelope) === gist;
}

/** A draft that names no sender or user may have had them in the part that could not be read. */
function hasSameSender({ envelope: { from, user } }: Draft, actor: string, context: StoredContext): boolean {
  if (user !== undefined && user !== context.record?.user) return false;
  return from === undefined ? actor === context.actor : sameAgent(from, context.record?.from);
}
