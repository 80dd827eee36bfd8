// The released program itself, built from git history with the dependencies that it had.
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { packagePath } from "../../../src/platform/package.js";
import { afterFile } from "../../support/database.js";
import { environment } from "../../support/program.js";

const commit = "c6b8a56";
export const releaseFolder = join(tmpdir(), `ctxbus-release-${commit}`);
export const releaseEntry = join(releaseFolder, "dist/src/cli/main.js");

/** Vitest's global set-up. A finished build is kept for the next run. */
export default function buildRelease() {
  if (existsSync(join(releaseFolder, "dist/.built"))) return;
  const git = (...args: string[]) => execFileSync("git", args, { cwd: packagePath("."), maxBuffer: 1e8 });
  try {
    git("cat-file", "-e", commit);
  } catch {
    throw new Error(`This suite builds commit ${commit}, which this clone lacks. Run: git fetch --unshallow`);
  }
  rmSync(releaseFolder, { recursive: true, force: true });
  mkdirSync(releaseFolder);
  execFileSync("tar", ["-x"], { cwd: releaseFolder, input: git("archive", commit) });
  execFileSync("npm", ["ci", "--include=dev"], {
    cwd: releaseFolder,
    env: { ...environment, ONNXRUNTIME_NODE_INSTALL: "skip" },
    stdio: "inherit",
  });
}

export async function exportsOf(folder: string, entryPoint: string): Promise<any> {
  const { exports } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return import(pathToFileURL(join(folder, exports[entryPoint])).href);
}

/** Runs a command line, and gives what it printed. Any exit code but 0 is an error. */
export async function printedBy(entry: string, args: string[], env: object = {}) {
  const options = { env: { ...environment, ...env }, maxBuffer: 1e8 };
  return (await promisify(execFile)(process.execPath, [entry, ...args], options)).stdout;
}

export async function serveRelease(flags: string[]) {
  const child = spawn(process.execPath, [releaseEntry, "serve", "--port", "0", ...flags], {
    env: environment,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  async function stop() {
    child.kill();
    await exited;
  }
  afterFile(stop);
  const [banner] = await Promise.race([once(child.stdout, "data"), exited]);
  return { url: /listening on (\S+)/.exec(banner)![1]!, stop };
}

/** Each command of the release, with the flags that its help showed. One process lists them, in place of parsing. */
export function releaseCommands(): { path: string[]; flags: string[] }[] {
  const script = `
    import { Command } from "commander";
    const under = (parent, path) => parent.commands.flatMap((command) => {
      const flags = command.options.filter(({ hidden }) => !hidden).map(({ long }) => long);
      return [{ path: [...path, command.name()], flags }, ...under(command, [...path, command.name()])];
    });
    Command.prototype.parseAsync = function () { console.log(JSON.stringify(under(this, []))); };
    await import(${JSON.stringify(pathToFileURL(releaseEntry))});`;
  const options = { cwd: releaseFolder, encoding: "utf8" } as const;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script], options));
}
