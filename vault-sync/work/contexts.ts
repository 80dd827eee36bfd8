import { zoneContains } from "../../src/core/atp/settings.js";
import { sha256Hex } from "../../src/core/context/hash.js";
import { titleOf } from "../../src/core/context/title.js";
import { Verdict } from "../../src/core/context/verdict.js";
import type { ContextView, Neighbour } from "../../src/core/context/view.js";
import type { Address } from "../disk/fading.js";
import type { OpenedNote } from "../disk/vault.js";
import { inertBlock, textOfBlock } from "../format/inert.js";
import { withoutEntries } from "../format/merge.js";
import type { Own } from "../format/note.js";
import { writeProperty } from "../format/properties.js";
import { type FoundNote, ownValue } from "../format/read-note.js";
import { attachmentKey } from "../notes/attachments.js";
import { type Lineage, readCanvas, writeCanvas } from "../notes/canvas.js";
import { contextNote, hubsOf, isDecision } from "../notes/context-note.js";
import { hubNote } from "../notes/hub-note.js";
import { canvasKey, contextKey, type Dated, hubKey, inboxFolder, linkTo } from "../notes/keys.js";
import { calloutOf, type Desk, type Filter, refusalOf } from "./desk.js";

const cardsInCanvas = 40;

export function passes({ zone, since }: Filter, { effective, saidAt }: ContextView): boolean {
  const inZone = zone === undefined || (effective.zone !== undefined && zoneContains(zone, effective.zone));
  return inZone && Date.parse(saidAt) >= (since ?? -Infinity);
}

/** Undefined if the bus has no such context, as after a restore from an older backup. */
export function resolved({ bus }: Desk, { space, id }: Address): Promise<ContextView | undefined> {
  return bus.resolve({ ref: id }, { space }).catch((error: unknown) => void refusalOf(error));
}

export async function refreshContext(desk: Desk, address: Address): Promise<void> {
  const view = await resolved(desk, address);
  if (view) await mirrorContext(desk, view);
}

export function verdictIn(found: FoundNote | undefined): string {
  return String((found && ownValue(found, "verdict")) ?? "")
    .trim()
    .toLowerCase();
}

/** Brings a context's files up to date, after acting on what a person did to its note. */
export async function mirrorContext(desk: Desk, given: ContextView): Promise<void> {
  const { vault, locate } = desk;
  const opened = vault.openNote(contextKey(given.space, given));
  if (!opened.found && !passes(desk.filter, given)) return;
  if (opened.found?.textEdited) saveDraft(desk, given, opened);
  const { view, callout, own } = verdictIn(opened.found)
    ? await judged(desk, given, opened)
    : { view: given };
  const { space } = view;

  for (const hub of hubsOf(view)) {
    const key = hubKey(hub.kind, space, hub.name);
    if (desk.hubs.has(key)) continue;
    await desk.tolerantly(() => vault.saveNote(hubNote(space, hub, locate), vault.openNote(key)));
    desk.hubs.add(key);
  }
  for (const [index, file] of (view.record?.attachments ?? []).entries()) {
    const key = attachmentKey(space, view.id, index, file);
    if (!file.sha256 || vault.files.has(vault.pathOf(key))) continue;
    const kept = await desk.bus
      .attachment({ ref: view.id, sha256: file.sha256 }, { space })
      .catch((error: unknown) => void refusalOf(error));
    if (kept) await desk.tolerantly(() => vault.addFile(key, Buffer.from(kept.bytes, "base64")));
  }
  if (isDecision(view)) await desk.tolerantly(() => mirrorLineage(desk, view));

  const successors: Neighbour[] = [];
  for (const id of view.supersededBy) {
    const successor = await resolved(desk, { space, id });
    if (successor) successors.push({ ...successor, title: titleOf(successor.record) });
  }
  const note = contextNote(view, successors, locate);
  if (callout) note.above.push(callout);
  const wrote = vault.saveNote(note, opened, { own });
  if (view.record && (wrote || desk.vault.state.spaces[space]?.cursor === 0))
    desk.fading.note(view, view.reliability, desk.now());
}

async function judged(
  desk: Desk,
  view: ContextView,
  { found, snapshot }: OpenedNote,
): Promise<{ view: ContextView; callout?: string; own?: (own: Own) => Own }> {
  const verdict = Verdict.safeParse(verdictIn(found)).data;
  if (!verdict)
    return { view, callout: calloutOf("That is no verdict", "Use confirm, dispute, pin or unpin.") };
  const reason = String((found && ownValue(found, "reason")) ?? "") || undefined;
  try {
    const retryKey = `vault-${snapshot?.stats.mtimeMs}`;
    await desk.bus.feedback({ ref: view.id, verdict, reason }, { space: view.space, retryKey });
  } catch (error) {
    return { view, callout: calloutOf("The verdict was not taken", refusalOf(error).message) };
  }
  // The reason is in the ledger now. The property is emptied for the next verdict.
  return {
    view: (await resolved(desk, view)) ?? view,
    own: (own) => withoutEntries(own, ["verdict", "reason"]),
  };
}

/** History cannot be rewritten, so an edit of the recorded text becomes a draft that would supersede it. */
function saveDraft({ vault, locate }: Desk, view: ContextView, { found }: OpenedNote): void {
  const text = textOfBlock(found?.text ?? "");
  const { space, id, record } = view;
  if (text === record?.body) return;
  const properties = {
    submit: false,
    space,
    supersedes: linkTo(locate(contextKey(space, view)), id),
    reply_to: view.links.find(({ rel }) => rel === "reply")?.id,
    mode: record?.mode,
    // A property can make a link, so the words of an agent's stay out.
    context:
      record?.context && /^[\p{L}\p{N} ,.;:'?!()-]*$/u.test(record.context) && !record.context.includes("::")
        ? record.context
        : record?.context && `Correction of ${id}`,
    action: record?.actionType,
  };
  const matter = Object.entries(properties).flatMap(([name, value]) =>
    value === undefined ? [] : writeProperty(name, value),
  );
  const path = `${vault.prefix}${inboxFolder}/Correction of ${id} ${sha256Hex(text).slice(0, 6)}.md`;
  if (!vault.files.has(path))
    vault.files.write(path, `---\n${matter.join("\n")}\n---\n${inertBlock(text)}\n`, undefined, true);
}

/** All that led to a decision, and what came of it directly. */
async function mirrorLineage({ bus, vault, locate }: Desk, view: ContextView): Promise<void> {
  const { space, id } = view;
  const behind =
    view.links.length > 0
      ? await bus.trace({ ref: id, direction: "ancestors", limit: cardsInCanvas }, { space })
      : undefined;
  const after = view.replies.length + view.referencedBy.length + view.supersededBy.length > 0;
  const ahead = after
    ? await bus.trace({ ref: id, direction: "descendants", depth: 1, limit: cardsInCanvas / 2 }, { space })
    : undefined;

  const nodes: Dated[] = [view, ...(behind?.nodes ?? []), ...(ahead?.nodes ?? [])];
  const files = new Map(
    nodes.flatMap((node): [string, string][] => {
      const path = node.id === id ? vault.pathOf(contextKey(space, node)) : locate(contextKey(space, node));
      return path ? [[node.id, path]] : [];
    }),
  );
  const edges = [...(behind?.edges ?? []), ...(ahead?.edges ?? [])].filter(
    ({ from, to }) => files.has(from) && files.has(to),
  );
  const key = canvasKey(space, view);
  const lineage: Lineage = {
    key,
    decision: id,
    files,
    edges: edges.map(({ from, to, rel }) => ({ earlier: to, later: from, rel })),
  };

  const snapshot = vault.files.read(vault.pathOf(key));
  const found = snapshot && readCanvas(snapshot.bytes.toString());
  const content = snapshot && !found ? undefined : writeCanvas(lineage, found);
  if (content !== undefined) vault.files.write(vault.pathOf(key), content, snapshot);
}
