import { titleOf } from "../../src/core/context/title.js";
import type { ContextView, Neighbour } from "../../src/core/context/view.js";
import type { Address } from "../disk/fading.js";
import type { OpenedNote } from "../disk/vault.js";
import { attachmentKey } from "../notes/attachments.js";
import { hasObjections } from "../notes/callouts.js";
import { contextNote, hubsOf } from "../notes/context-note.js";
import { hasAllProperties } from "../notes/context-properties.js";
import { hubNote } from "../notes/hub-note.js";
import { contextKey, hubKey } from "../notes/keys.js";
import { isCaptured, isDecision } from "../notes/tags.js";
import { noteTitle } from "../notes/wording.js";
import { type Desk, passes, resolved, unlessRefused } from "./desk.js";
import { saveDraft } from "./drafts.js";
import { mirrorLineage } from "./lineage.js";
import { untitleContext } from "./untitle.js";
import { judged, verdictIn } from "./verdicts.js";

const eventsInHistory = 10_000;

/**
 * Whether a context that has no note is to get one. Captured turns run to thousands, so they stay in their thread's
 * note until someone points at one. `wanted` says that an event has: a verdict or a mention, which a view does not show.
 */
export function getsNote({ filter }: Desk, view: ContextView, wanted: boolean): boolean {
  const { record, reliability, status, replies, referencedBy, thread } = view;
  if (!passes(filter, view)) return false;
  if (wanted || !record) return wanted;
  if (!isCaptured(record) || thread === undefined) return true;
  const isJudged = reliability.pinnedAt !== undefined || reliability.disputed || status !== "active";
  return isJudged || replies.length + referencedBy.length > 0;
}

export async function refreshContext(desk: Desk, address: Address, wanted = false): Promise<void> {
  const view = await resolved(desk, address);
  if (view) await mirrorContext(desk, view, wanted);
}

/** Brings a context's files up to date, after acting on what a person did to its note. */
export async function mirrorContext(desk: Desk, given: ContextView, wanted = false): Promise<void> {
  const { vault, locate, bus } = desk;
  const key = contextKey(given.space, given);
  const isNew = !vault.files.stat(vault.pathOf(key));
  if (!given.record) untitleContext(desk, given);
  if (isNew && !getsNote(desk, given, wanted)) return;

  const title = noteTitle(given.record);
  const opened: OpenedNote =
    isNew && given.record ? { path: vault.pathOf(key, title) } : vault.openNote(key, title);
  if (opened.found?.textEdited) saveDraft(desk, given, opened.found);
  const { view, callout, own } = verdictIn(opened.found)
    ? await judged(desk, given, opened)
    : { view: given };
  const { space, id } = view;
  await mirrorBelongings(desk, view);

  const successors: Neighbour[] = [];
  for (const ref of view.supersededBy) {
    const successor = await resolved(desk, { space, id: ref });
    if (successor) successors.push({ ...successor, title: titleOf(successor.record) });
  }
  const history = hasObjections(view)
    ? (await bus.history({ ref: id, limit: eventsInHistory }, { space })).events
    : [];
  const note = contextNote(
    view,
    { successors, history, keepsAllProperties: hasAllProperties(opened.found) },
    locate,
  );
  if (callout) note.above.push(callout);
  const wrote = vault.saveNote(note, opened, { own });

  if (view.record && (wrote || vault.state.spaces[space]?.cursor === 0))
    desk.fading.note(view, view.reliability, desk.now());
  // The conversation can link to it now.
  if (isNew && view.thread !== undefined && isCaptured(view.record))
    desk.chores.add({ kind: "thread", space, name: view.thread, whole: true });
}

/** The files that a context's note links to. One that fails does not hold up the note. */
async function mirrorBelongings(desk: Desk, view: ContextView): Promise<void> {
  const { vault, locate, bus } = desk;
  const { space, id, record } = view;
  const attempt = (work: () => unknown): Promise<void> =>
    desk.chores.attempt({ kind: "context", space, id }, work);

  for (const hub of hubsOf(view)) {
    const key = hubKey(hub.kind, space, hub.name);
    if (desk.hubs.has(key)) continue;
    await attempt(() => {
      vault.saveNote(hubNote(space, hub, locate), vault.openNote(key));
      desk.hubs.add(key);
    });
  }
  for (const [index, file] of (record?.attachments ?? []).entries()) {
    const key = attachmentKey(space, id, index, file);
    if (!file.sha256 || vault.files.has(vault.pathOf(key))) continue;
    const kept = await unlessRefused(bus.attachment({ ref: id, sha256: file.sha256 }, { space }));
    if (kept) await attempt(() => vault.addFile(key, Buffer.from(kept.bytes, "base64")));
  }
  for (const link of view.links) {
    if (link.rel !== "mention" || locate(contextKey(space, link))) continue;
    const mentioned = await resolved(desk, { space, id: link.id });
    if (mentioned && isCaptured(mentioned.record)) await attempt(() => mirrorContext(desk, mentioned, true));
  }
  if (isDecision(view)) await attempt(() => mirrorLineage(desk, view));
}
