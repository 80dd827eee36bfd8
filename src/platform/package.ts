import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

// This file runs from src/ under the test runner, and from dist/src/ once built.
const root = new URL(import.meta.url.endsWith(".ts") ? "../../" : "../../../", import.meta.url);

/** The path of a file that ships in the package. Worker threads always start from `dist/`. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(relative, root));
}

export const packageVersion: string = JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version;
