import type { Output } from "../../src/client/operations.js";
import { verdictKinds } from "../../src/core/context/verdict.js";
import type { ContextView } from "../../src/core/context/view.js";
import { advance, settleOld } from "../disk/settling.js";
import type { Place } from "../disk/state.js";
import { contextKey, threadKey } from "../notes/keys.js";
import { noteTitle } from "../notes/wording.js";
import { getsNote, mirrorContext } from "./contexts.js";
import { type Desk, passes, resolved } from "./desk.js";
import { mirrorHold } from "./holds.js";
import { startThread } from "./threads.js";

export type Space = Output<"spaces">["spaces"][number];
type Page = Output<"watch">;

const eventsInPage = 1000;
const verdicts: readonly string[] = Object.values(verdictKinds);

/** Mirrors a space's events from where it left off, a page at a time. `onPage` is called if more are to come. */
export async function followSpace(
  desk: Desk,
  { name: space, log, size }: Space,
  { signal, onPage }: { signal?: AbortSignal; onPage(): void },
): Promise<void> {
  const { vault, bus } = desk;
  const known = vault.state.spaces[space];
  // After a restore it may be another log, or a shorter one.
  const place: Place = known?.log === log && known.cursor <= size ? known : { log, cursor: 0 };
  vault.state.spaces[space] = place;
  settleOld(place);

  function pageAfter(after: number): Promise<Page> | undefined {
    if (after >= size || signal?.aborted) return undefined;
    const { upgradeUntil = 0 } = place;
    const limit = after < upgradeUntil ? Math.min(eventsInPage, upgradeUntil - after) : eventsInPage;
    const page = bus.watch({ after, limit, expand: true }, { space });
    // It is awaited later, unless writing the page before it fails.
    page.catch(() => {});
    return page;
  }

  for (let next = pageAfter(place.cursor); next; ) {
    const page = await next;
    next = pageAfter(page.cursor);
    const isUpgrade = place.cursor < (place.upgradeUntil ?? 0);
    await mirrorPage(desk, space, isUpgrade ? withNotesOnly(desk, page) : page).finally(() =>
      desk.coming.clear(),
    );
    desk.fading.save();
    advance(place, page.cursor);
    vault.saveState();
    if (next) onPage();
  }
}

/** Rewriting a vault in a new format brings back no note that a person has deleted. */
function withNotesOnly({ locate }: Desk, page: Page): Page {
  return { ...page, contexts: page.contexts?.filter((view) => locate(contextKey(view.space, view))) };
}

async function mirrorPage(desk: Desk, space: string, page: Page): Promise<void> {
  const { vault, chores, coming } = desk;
  const { changes, contexts = [] } = page;
  const idsOf = (...kinds: string[]): Set<string> =>
    new Set(changes.flatMap(({ kind, id }) => (kinds.includes(kind) && id) || []));
  const [judged, recorded] = [idsOf(...verdicts), idsOf("recorded")];
  // A context that was erased before its note was written still gets a tombstone.
  const isWanted = ({ id, record }: ContextView): boolean => (record ? judged : recorded).has(id);

  for (const view of contexts.filter((one) => getsNote(desk, one, isWanted(one)))) {
    coming.add(contextKey(space, view));
    vault.pathOf(contextKey(space, view), noteTitle(view.record));
  }
  await planThreads(desk, space, page);

  const erased = contexts.filter(({ record }) => !record);
  for (const view of [...erased, ...contexts.filter(({ record }) => record)]) {
    await chores.attempt({ kind: "context", space, id: view.id, wanted: isWanted(view) }, async () => {
      if (!view.record) await refreshHeirs(desk, view);
      await mirrorContext(desk, view, isWanted(view));
    });
  }
  const holds = changes.flatMap(
    ({ kind, facts }) => ((kind === "held" || kind === "arbitrated") && facts.hold) || [],
  );
  for (const id of new Set(holds))
    await chores.attempt({ kind: "hold", space, id }, () => mirrorHold(desk, { space, id }));

  const gone = changes.flatMap(
    ({ kind, id, facts }) => ((kind === "erased" || kind === "unsaid") && (id ?? facts.hold)) || [],
  );
  vault.journal.add(...gone.map((id) => ({ kind: "erased" as const, space, id })));
}

/** A thread's note is written once in a pass, however many turns it gained. */
async function planThreads(desk: Desk, space: string, { changes, contexts = [] }: Page): Promise<void> {
  const views = new Map(contexts.map((view) => [view.id, view]));
  const arrivals = new Map<string, ContextView[]>();
  for (const { kind, id, details, facts, recordedAt } of changes) {
    const view = views.get(id ?? "");
    if (!view?.record || !passes(desk.filter, view)) continue;
    if (kind === "retracted" && view.thread !== undefined)
      desk.chores.add({ kind: "thread", space, name: view.thread, whole: true });
    const name = kind === "recorded" || kind === "repeated" ? details?.thread : undefined;
    if (name === undefined) continue;
    arrivals.set(name, [...(arrivals.get(name) ?? []), view].slice(0, 2));
    // A turn that was said earlier than it arrived may belong in an earlier part.
    const whole = (facts.saidAt ?? recordedAt) < (desk.lastParts.get(threadKey(space, name, 1))?.since ?? "");
    desk.chores.add({ kind: "thread", space, name, whole });
  }
  for (const [name, first] of arrivals)
    await desk.chores.attempt({ kind: "thread", space, name }, () => startThread(desk, space, name, first));
}

/** Replies that named no zone of their own have lost the erased one's. */
async function refreshHeirs(desk: Desk, { space, replies }: ContextView): Promise<void> {
  const waiting = [...replies];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const heir = next;
    await desk.chores.attempt({ kind: "context", space, id: heir.id }, async () => {
      if (!desk.vault.openNote(contextKey(space, heir)).found?.sealed.properties.has("zone")) return;
      const view = await resolved(desk, { space, id: heir.id });
      if (!view?.record || view.effective.zone !== undefined) return;
      await mirrorContext(desk, view);
      waiting.push(...view.replies);
    });
  }
}
