// Installs and builds where that is needed, so that `npm start` and `npm test` work in a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

function run(command) {
  // Set-up output goes to stderr: stdout belongs to the program that follows.
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// Otherwise onnxruntime-node downloads CUDA libraries, under an npm too old to know `allowScripts`.
process.env.ONNXRUNTIME_NODE_INSTALL ??= "skip";

// secretlint's rules ask for Node 22, and npm would warn of that. They are plain patterns, which the tests run on Node 20.
if (!existsSync("node_modules/.package-lock.json")) run("npm ci --include=dev --loglevel=error");
run("node scripts/build.mjs --if-stale");
