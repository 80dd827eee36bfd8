// Installs the package in an empty folder, from `npm pack` or from the source that is given, and runs the main job there.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const folder = mkdtempSync(join(tmpdir(), "ctxbus-install-"));
// A user has none of this checkout's settings.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(?:ONNXRUNTIME|CTXBUS_|DATABASE_URL|REDIS_URL)/.test(name),
  ),
);
const run = (command, args, cwd) =>
  execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }).trim();

const source =
  process.argv[2] ??
  join(folder, run("npm", ["pack", "--silent", "--pack-destination", folder]).split("\n").at(-1));
writeFileSync(join(folder, "package.json"), "{}");
run("npm", ["install", source], folder);
console.log(`Installed, it takes ${Number.parseInt(run("du", ["-sm", "node_modules"], folder), 10)} MB.`);
run(
  process.execPath,
  [
    "--input-type=module",
    "-e",
    'await Promise.all(["ctxbus", "ctxbus/client", "ctxbus/verify"].map((name) => import(name)))',
  ],
  folder,
);

const program = join(folder, "node_modules/.bin/ctxbus");
const server = spawn(program, ["serve", "--port", "0"], {
  cwd: folder,
  env,
  stdio: ["ignore", "pipe", "inherit"],
});
const exited = once(server, "exit");
try {
  const [, url] = /listening on (\S+)/.exec(await Promise.race([once(server.stdout, "data"), exited]));
  const ctxbus = (...args) => JSON.parse(run(program, [...args, "--json", "--url", url], folder));
  run(program, ["demo", "--url", url], folder);
  const { id } = ctxbus("remember", "--message", "The dog was taken to the vet.");
  let status;
  for (
    let tries = 0;
    status?.embedder.state !== "ready" || status.backlog.embed + status.backlog.mirror > 0;
    tries++
  ) {
    assert(tries < 120, `It did not catch up: ${JSON.stringify(status)}`);
    await sleep(1000);
    status = ctxbus("status");
  }
  assert.equal(ctxbus("recall", "sick puppy").results[0]?.id, id);
  assert(
    readdirSync(join(folder, "ctxbus-data/vault"), { recursive: true }).some((path) =>
      path.endsWith(`${id}.md`),
    ),
  );
  assert.equal((await fetch(`${url}/console/main.js`)).status, 200);
  console.log(
    `The installed package does the main job, with the model on the ${status.embedder.runtime} runtime.`,
  );
} finally {
  server.kill();
  await exited;
  rmSync(folder, { recursive: true });
}
