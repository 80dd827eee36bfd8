// Builds dist/. With --if-stale, a current build is left alone: `npx ctxbus` in a checkout runs `prepare` on every
// call, and must not take the files from under a running bus.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const STAMP = "dist/.built";

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const withContents = (folder) => [
  folder,
  ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
];

const inputs = [
  ...["src", "vault-sync"].flatMap(withContents),
  "tsconfig.json",
  "package-lock.json",
  "scripts/assemble.mjs",
  "scripts/build.mjs",
  "scripts/join-modules.mjs",
  "scripts/ship-runtime.mjs",
];
const builtAt = modifiedAt(STAMP);
if (process.argv.includes("--if-stale") && inputs.every((path) => modifiedAt(path) <= builtAt))
  process.exit();

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
await import("./ship-runtime.mjs");
await import("./assemble.mjs");
await build({
  entryPoints: ["main.tsx", "index.html", "icon.svg"].map((name) => `src/console/${name}`),
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: "dist/console",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
});
const { outlineCatalogue, outlinesFile } = await import("../dist/src/cli/outline.js");
writeFileSync(outlinesFile, JSON.stringify(await outlineCatalogue()));
await import("./join-modules.mjs");
chmodSync("dist/src/cli/main.js", 0o755);
writeFileSync(STAMP, "");
