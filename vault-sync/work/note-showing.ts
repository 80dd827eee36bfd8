import type { Address } from "../disk/fading.js";
import { contextKey, threadKey } from "../notes/keys.js";
import { type Desk, resolved } from "./desk.js";

/** A context's own note or, for a captured turn that has none, the part of its thread that has it. */
export async function noteShowing(desk: Desk, { space, id }: Address): Promise<string | undefined> {
  const view = await resolved(desk, { space, id });
  const own = view && desk.locate(contextKey(space, view));
  if (own || view?.thread === undefined) return own;
  for (let part = 1; ; part++) {
    const path = desk.locate(threadKey(space, view.thread, part));
    if (!path || desk.vault.readIfPossible(path)?.text.includes(id)) return path;
  }
}
