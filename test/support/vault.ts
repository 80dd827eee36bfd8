import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";

/** Every file of a vault, by its path with forward slashes. */
export function readVault(folder: string) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const paths = files.map((entry) => join(entry.parentPath, entry.name));
  return new Map(
    paths.map((path) => [relative(folder, path).replaceAll("\\", "/"), readFileSync(path, "utf8")]),
  );
}
