import type { ContextView } from "../../src/core/context/view.js";
import { isBlank } from "../disk/vault.js";
import { type Lineage, readCanvas, writeCanvas } from "../notes/canvas.js";
import { canvasKey, contextKey, type Dated } from "../notes/keys.js";
import { noteTitle } from "../notes/wording.js";
import type { Desk } from "./desk.js";

const cardsInCanvas = 40;

/** All that led to a decision, and what came of it directly. */
export async function mirrorLineage({ bus, vault, locate }: Desk, view: ContextView): Promise<void> {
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

  const path = vault.pathOf(key, noteTitle(view.record));
  const snapshot = vault.files.read(path);
  const found = snapshot && readCanvas(snapshot.bytes.toString());
  const content = snapshot && !found && !isBlank(snapshot) ? undefined : writeCanvas(lineage, found);
  if (content !== undefined) vault.files.write(path, content, snapshot);
}
