import { presentFormat } from "../disk/state.js";
import { baseKeys, bases, upgradedBase } from "../notes/bases.js";
import { homeNote } from "../notes/home-note.js";
import { homeKey, inboxFolder } from "../notes/keys.js";
import { obsidianSettings, template, templateKey } from "../notes/settings.js";
import type { Desk } from "./desk.js";

const settingsFolder = ".obsidian";

/** Writes what a vault has besides contexts. Bases, the template and settings are a person's once they are there. */
export async function furnish(desk: Desk, spaces: string[]): Promise<void> {
  const { state } = desk.vault;
  const isNew = Object.keys(state.spaces).length === 0;
  const once = isNew ? [...Object.values(baseKeys), templateKey, settingsFolder] : [];
  const upgraded = state.format < presentFormat ? Object.values(baseKeys) : [];
  for (const key of new Set([inboxFolder, ...once, ...upgraded, homeKey]))
    await desk.chores.attempt({ kind: "furniture", key }, () => furnishOne(desk, key, spaces));
  if (state.format < presentFormat) startUpgrade(desk);
}

export function furnishOne({ vault, filter, locate }: Desk, key: string, spaces: string[]): void {
  const { files, prefix } = vault;
  if (key === inboxFolder) files.makeFolder(prefix + inboxFolder);
  else if (key === homeKey) vault.saveNote(homeNote(spaces, locate), vault.openNote(homeKey));
  else if (key === templateKey) vault.addFile(key, template(filter.space ?? "default"));
  else if (key === settingsFolder) {
    if (prefix || files.has(settingsFolder)) return;
    for (const [path, content] of Object.entries(obsidianSettings()))
      files.write(path, content, undefined, true);
  } else {
    const found = files.read(vault.pathOf(key));
    const content = found ? upgradedBase(found.bytes.toString()) : (bases()[key] ?? "");
    if (content !== found?.bytes.toString()) files.write(vault.pathOf(key), content, found, true);
  }
}

/** Every note is written again where it is, by going through the log once more. */
function startUpgrade({ vault: { state } }: Desk): void {
  for (const place of Object.values(state.spaces))
    Object.assign(place, { cursor: 0, upgradeUntil: place.cursor });
  state.format = presentFormat;
}
