import type { Dirent } from "node:fs";
import { stateFolder } from "./state.js";
import type { Vault } from "./vault.js";

export function isPassedOver(name: string): boolean {
  return name.startsWith(".") || name === "node_modules";
}

/** Every file below a folder, and every folder. Hidden ones, links and other mirrors are passed over. */
export function* walk(vault: Vault, folder = ""): Generator<{ path: string; isFolder: boolean }> {
  let entries: Dirent[];
  try {
    entries = vault.files.list(folder);
  } catch (error) {
    // Work on a note in a folder that cannot be read fails by itself, and says so.
    if (folder === "") throw error;
    return;
  }
  const below = folder && `${folder}/`;
  const isMirror = entries.some((entry) => entry.name === stateFolder && entry.isDirectory());
  if (isMirror && folder && !vault.prefix.startsWith(below)) return;
  yield { path: folder, isFolder: true };
  for (const entry of entries) {
    if (isPassedOver(entry.name)) continue;
    if (entry.isDirectory()) yield* walk(vault, below + entry.name);
    else if (entry.isFile()) yield { path: below + entry.name, isFolder: false };
  }
}

export function filesBelow(vault: Vault, folder = ""): string[] {
  const paths: string[] = [];
  for (const { path, isFolder } of walk(vault, folder)) if (!isFolder) paths.push(path);
  return paths;
}
