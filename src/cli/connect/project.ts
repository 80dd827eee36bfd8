import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { digestOf } from "./digest.js";

/** The space of the project that a folder is in. Every folder and worktree of one repository has the same. */
export function spaceOfProject(folder: string): string {
  return spaceNamed(basename(repositoryOf(resolve(folder)) ?? resolve(folder)));
}

function repositoryOf(folder: string): string | undefined {
  // Some people keep their home folder in git, and their projects are still separate ones.
  if (folder === homedir() || folder === dirname(folder)) return undefined;
  const git = join(folder, ".git");
  const stats = statSync(git, { throwIfNoEntry: false });
  if (!stats) return repositoryOf(dirname(folder));
  const main =
    stats.isFile() && /^gitdir: (.*?)[\\/]?\.git[\\/]worktrees[\\/]/.exec(readFileSync(git, "utf8"));
  return main ? resolve(folder, main[1] ?? "") : folder;
}

/** `Café API` gives `cafe-api`. Where letters would be lost, a digest keeps two names apart. */
export function spaceNamed(project: string): string {
  const plain = project
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();
  const slug = (plain.match(/[a-z0-9]+/g) ?? []).join("-");
  if (slug && slug.length <= 63 && !/[^\0-\x7f]/.test(plain)) return slug;
  return `${slug.slice(0, 54) || "project"}-${digestOf(plain)}`;
}
