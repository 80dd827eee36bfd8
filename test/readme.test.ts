import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { operations } from "../src/features/catalogue.js";
import { packagePath } from "../src/platform/package.js";
import { eventually } from "./support/bus.js";
import { afterFile, newEmbeddedStore, tempFolder } from "./support/database.js";
import { entry, environment } from "./support/program.js";

const read = (path: string) => readFileSync(packagePath(path), "utf8");

test("the README's commands run, print what it shows, and leave the running build in place", async () => {
  const [start, ...commands] = [...read("README.md").matchAll(/```sh\n([^`]*)```/g)].flatMap(([, block]) =>
    block!.trim().split("\n"),
  );
  expect(start).toMatch(/^npm start/);
  const env = { ...environment, CTXBUS_PORT: "0", CTXBUS_DATA: newEmbeddedStore().data };
  const server = spawn("npm", ["start"], {
    cwd: packagePath("."),
    env,
    detached: true,
    stdio: ["ignore", "pipe", "inherit"],
  });
  // npm does not pass a signal on, so it goes to the group that it leads.
  afterFile(() => Promise.all([once(server, "close"), process.kill(-server.pid!)]));
  let banner = "";
  server.stdout.on("data", (text) => {
    banner += text;
  });
  const url = await eventually(() => /listening on (\S+)/.exec(banner)![1]!);

  const builtAt = statSync(entry).mtimeMs;
  let printed = "";
  const saved = tempFolder();
  for (const command of commands.filter((line) => !line.startsWith("npm test"))) {
    const line = command
      .replaceAll("http://127.0.0.1:7420", url)
      .replace(/\b\w+\.(?:json|txt)\b/g, (name) => join(saved, name));
    printed += (
      await promisify(execFile)("sh", ["-c", line], {
        cwd: packagePath("."),
        env: { ...environment, CTXBUS_URL: url },
      })
    ).stdout;
  }
  for (const line of /```text\n([^`]*)```/.exec(read("README.md"))![1]!.split("\n")) {
    if (line !== "…") expect(printed).toContain(line);
  }
  expect(printed).toContain("Verified");
  expect(statSync(entry).mtimeMs).toBe(builtAt);
}, 240_000);

test("the manual names every operation, and its links lead somewhere", () => {
  for (const { name } of operations)
    expect(read("docs/api.md")).toMatch(new RegExp(`^\\| [^|]*\\b${name}\\b`, "m"));
  for (const page of [
    "README.md",
    ...readdirSync(packagePath("docs"))
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ]) {
    const links = [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) =>
      join(dirname(page), target!),
    );
    const paths = [...read(page).matchAll(/`((?:src|sql|test|vault-sync|examples|bench)\/[\w./-]+)`/g)].map(
      ([, path]) => path!,
    );
    expect([page, [...links, ...paths].filter((path) => !existsSync(packagePath(path)))]).toEqual([page, []]);
  }
});
