import { type Dirent, existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { contextOfAttachment } from "../../../vault-sync/notes/attachments.js";
import { messageOf } from "../../core/errors.js";
import { jsonIn } from "../../core/text/json.js";
import { aboutFile } from "../files.js";

export interface FoundFile {
  /** Absolute, with forward slashes. It is what a later run knows the file by. */
  path: string;
  /** As the person would type it. */
  shown: string;
  /** From the folder that was given. */
  name: string;
  /** It was given itself, and not found in a folder. */
  isGiven: boolean;
  isInVault: boolean;
}

export interface Remark {
  file: string;
  reason: string;
}

export const notText = "It is not Markdown or text.";
export const mirrorsOwn = "It is the mirror's own.";

const textEnding = /\.(?:md|markdown|mdown|mkd|mdx|txt|text|rst|adoc)$/i;
const naturally = new Intl.Collator("en", { numeric: true });

export function realPathOf(path: string): string {
  return realpathSync(path).split(sep).join("/");
}

/** The documents at and below these paths, each once and in the order of their names. A path that is missing throws. */
export function findFiles(paths: string[]): { files: FoundFile[]; skipped: Remark[] } {
  const files = new Map<string, FoundFile>();
  const skipped: Remark[] = [];

  function add(shown: string, top: string, isGiven: boolean, vault: Vault | undefined): void {
    const path = realPathOf(shown);
    const name = relative(top, shown).split(sep).join("/");
    if (!files.has(path)) files.set(path, { path, shown, name, isGiven, isInVault: vault !== undefined });
  }

  function search(folder: string, top: string, around: Vault | undefined): void {
    const vault = vaultAt(folder) ?? around;
    for (const entry of readdirSync(folder, { withFileTypes: true }).sort((a, b) =>
      naturally.compare(a.name, b.name),
    )) {
      const file = join(folder, entry.name);
      try {
        let reason = reasonAgainst(entry);
        if (!reason && entry.isDirectory() && realPathOf(file) === vault?.templates)
          reason = "It holds the vault's templates.";
        if (reason) skipped.push({ file, reason });
        else if (entry.isDirectory()) search(file, top, vault);
        else add(file, top, false, vault);
      } catch (error) {
        skipped.push({ file, reason: `It cannot be read: ${messageOf(error)}` });
      }
    }
  }

  for (const given of paths) {
    try {
      const vault = vaultAround(realpathSync(given));
      if (statSync(given).isDirectory()) search(given, given, vault);
      else add(given, dirname(given), true, vault);
    } catch (error) {
      throw aboutFile(given, error);
    }
  }
  return { files: [...files.values()], skipped };
}

function reasonAgainst(entry: Dirent): string | undefined {
  const { name } = entry;
  if (/^\.|^~\$|^node_modules$|^__MACOSX$/.test(name)) return "It is hidden, or a tool's own.";
  if (entry.isSymbolicLink()) return "It is a link. Name it to have it read.";
  if (entry.isDirectory()) return undefined;
  if (contextOfAttachment(name)) return mirrorsOwn;
  if (
    !entry.isFile() ||
    !(textEnding.test(name) || /^README$/i.test(name)) ||
    /\.excalidraw\.md$/i.test(name)
  )
    return notText;
  return /conflict(?:ed)? copy|sync-conflict/i.test(name) ? "It is a sync tool's conflict copy." : undefined;
}

/** An Obsidian vault. */
interface Vault {
  templates?: string;
}

function vaultAt(folder: string): Vault | undefined {
  if (!existsSync(join(folder, ".obsidian"))) return undefined;
  try {
    const settings = jsonIn(readFileSync(join(folder, ".obsidian", "templates.json"), "utf8")) as {
      folder: string;
    };
    return { templates: realPathOf(join(folder, settings.folder)) };
  } catch {
    return {};
  }
}

function vaultAround(path: string): Vault | undefined {
  return basename(path) === "" ? undefined : (vaultAt(dirname(path)) ?? vaultAround(dirname(path)));
}
