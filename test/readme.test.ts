import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { operations } from "../src/features/catalogue.js";
import { packagePath } from "../src/platform/package.js";
import { eventually } from "./support/bus.js";
import { afterFile, newEmbeddedStore, tempFolder } from "./support/database.js";
import { entry, environment } from "./support/program.js";

const read = (path: string) => readFileSync(packagePath(path), "utf8");

/** Each block of commands on a page, with the lines of output that the page shows right after it. */
function stepsOf(page: string) {
  return [...read(page).matchAll(/```sh\n([\s\S]*?)```\n(?:\n```text\n([\s\S]*?)```)?/g)].map(
    ([, commands, output]) => ({ commands: commands!, shown: output?.trim().split("\n") ?? [] }),
  );
}

/** A reader with a new home folder, whose usual port is a free one. */
async function newReader() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const port = String((probe.address() as AddressInfo).port);
  await once(probe.close(), "close");

  const home = tempFolder();
  const project = join(home, "your-project");
  mkdirSync(project);
  const env = {
    ...environment,
    HOME: home,
    XDG_DATA_HOME: join(home, "data"),
    XDG_CACHE_HOME: environment.XDG_CACHE_HOME ?? join(homedir(), ".cache"),
    PATH: `${join(home, "bin")}:${environment.PATH}`,
    npm_config_prefix: home,
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
    CTXBUS_PORT: port,
  };

  async function follow({ commands, shown }: { commands: string; shown: string[] }, cwd = project) {
    const here = (text: string) => text.replaceAll("7420", port);
    const { stdout, stderr } = await promisify(execFile)("sh", ["-ec", here(commands)], { cwd, env });
    for (const part of shown.flatMap((line) => here(line).split("…")))
      expect(stdout + stderr).toContain(part.trim());
  }
  return { env, project, follow };
}

test("the README's commands run, print what it shows, and leave the running build in place", async () => {
  const [start, link, ...steps] = stepsOf("README.md");
  expect(start!.commands).toMatch(/^npm start/);
  const { env, project, follow } = await newReader();
  const server = spawn("npm", ["start"], {
    cwd: packagePath("."),
    env: { ...env, CTXBUS_DATA: newEmbeddedStore().data },
    detached: true,
    stdio: ["ignore", "pipe", "inherit"],
  });
  // npm does not pass a signal on, so it goes to the group that it leads.
  afterFile(() => Promise.all([once(server, "close"), process.kill(-server.pid!)]));
  let banner = "";
  server.stdout.on("data", (text) => {
    banner += text;
  });
  await eventually(() => expect(banner).toContain("listening on"));

  const builtAt = statSync(entry).mtimeMs;
  await follow(link!, packagePath("."));
  expect(readFileSync(join(project, ".claude/settings.json"), "utf8")).toContain("ctxbus hook");
  for (const step of steps.filter(({ commands }) => commands !== "npm test\n")) await follow(step);
  expect(statSync(entry).mtimeMs).toBe(builtAt);
}, 240_000);

test("the walk-through's commands run, and print what it shows", async () => {
  const { env, follow } = await newReader();
  cpSync(newEmbeddedStore().data, join(env.XDG_DATA_HOME, "ctxbus/data"), { recursive: true });
  await follow({ commands: "npm link", shown: [] }, packagePath("."));
  afterFile(() => follow({ commands: "ctxbus down", shown: [] }));
  const steps = stepsOf("docs/walk-through.md");
  expect(steps.filter(({ shown }) => shown.length > 0)).toHaveLength(9);
  for (const step of steps) await follow(step);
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
    const links = [
      ...read(page)
        .replace(/`[^`\n]+`/g, "")
        .matchAll(/\]\((?!https?:)([^)#]+)/g),
    ].map(([, target]) => join(dirname(page), target!));
    const paths = [...read(page).matchAll(/`((?:src|sql|test|vault-sync|examples|bench)\/[\w./-]+)`/g)].map(
      ([, path]) => path!,
    );
    expect([page, [...links, ...paths].filter((path) => !existsSync(packagePath(path)))]).toEqual([page, []]);
  }
});
