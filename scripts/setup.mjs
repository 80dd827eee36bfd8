// Installs and builds when either is out of date, so that `npm start` and `npm test` work in a fresh clone.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function newestIn(folder) {
  const names = readdirSync(folder, { recursive: true });
  return Math.max(modifiedAt(folder), ...names.map((name) => modifiedAt(join(folder, name))));
}

function run(command) {
  // Set-up output goes to stderr: stdout belongs to the program that follows.
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// Otherwise onnxruntime-node downloads CUDA libraries, under an npm too old to know `allowScripts`.
process.env.ONNXRUNTIME_NODE_INSTALL ??= "skip";

if (modifiedAt("node_modules/.package-lock.json") === 0) run("npm ci --include=dev");
if (modifiedAt("dist/.built") < Math.max(newestIn("src"), newestIn("vault-sync"))) run("npm run -s build");
