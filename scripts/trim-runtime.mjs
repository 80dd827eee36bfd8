// Runs after an install. onnxruntime-node carries binaries for five platforms, and this removes the four that this
// machine cannot run: about 250 MB. If the folder is later moved to another platform, the model runs on WebAssembly.
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";

const runtime = "onnxruntime-node";

const foldersIn = (folder) => readdirSync(folder).map((name) => join(folder, name));

/** Whether the project, or another of its packages, asks for the runtime too. It is then not ours to trim. */
function isShared(modules) {
  const packages = foldersIn(modules).flatMap((path) =>
    basename(path).startsWith("@") ? foldersIn(path) : path,
  );
  return [dirname(modules), ...packages].some((folder) => {
    const path = join(folder, "package.json");
    if (!existsSync(path)) return false;
    const manifest = JSON.parse(readFileSync(path, "utf8"));
    const kinds = ["dependencies", "optionalDependencies", "peerDependencies", "devDependencies"];
    return manifest.name !== "ctxbus" && kinds.some((kind) => manifest[kind]?.[runtime]);
  });
}

function trim() {
  const folder = dirname(createRequire(import.meta.url).resolve(`${runtime}/package.json`));
  const { npm_config_os: os, npm_config_cpu: cpu, npm_config_user_agent: installer = "npm/" } = process.env;
  // An install for another platform needs its binaries, and other installers share packages between projects.
  if (os || cpu || !installer.startsWith("npm/") || isShared(dirname(folder))) return;
  for (const build of foldersIn(join(folder, "bin")).flatMap(foldersIn).flatMap(foldersIn)) {
    if (!build.endsWith(join(process.platform, process.arch))) rmSync(build, { recursive: true });
  }
}

try {
  trim();
} catch (error) {
  // The runtime is optional, and so is the room.
  if (error.code !== "MODULE_NOT_FOUND") console.warn(`${runtime} was left whole: ${error.message}`);
}
