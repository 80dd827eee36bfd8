import type { ContextView } from "../../src/core/context/view.js";
import { linksIn } from "../format/links.js";
import { titleIn } from "../format/read-note.js";
import { fileNameFor, fileTitle, nameOf } from "../notes/file-names.js";
import { canvasKey, contextKey } from "../notes/keys.js";
import { erasedTitle } from "../notes/wording.js";
import type { Desk } from "./desk.js";

/** Takes an erased context's title out of the names of its files, and has the next sweep take it out of links. */
export function untitleContext(desk: Desk, view: ContextView): void {
  const { vault } = desk;
  const key = contextKey(view.space, view);
  const { found } = vault.openNote(key);
  if (found?.sealed.properties.get("status") === "erased") return;
  const title = titleIn(found) ?? "";
  const hubs = linksIn(found?.sealed.lines.join("\n") ?? "").map(({ target }) => `${target}.md`);
  vault.journal.add(
    { kind: "erased", space: view.space, id: view.id },
    { kind: "untitled", key, title, now: erasedTitle, hubs },
  );
  for (const file of [key, canvasKey(view.space, view)]) retitle(desk, file, title, erasedTitle);
}

/** Renames a file whose name may show `old`. A name without a title stays, and so does one that is a person's own. */
export function retitle({ vault }: Desk, key: string, old: string, title: string): void {
  const name = nameOf(vault.pathOf(key));
  if (name === fileNameFor(key)) return;
  const words = fileTitle(old).toLowerCase();
  const showsOld = words !== "" && ` ${name.replace(/\.\w+$/, "").toLowerCase()} `.includes(` ${words} `);
  if (showsOld || !(key in vault.state.moved)) vault.rename(key, fileNameFor(key, title));
}
