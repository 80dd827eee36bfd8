import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../support/database.js";
import { entry } from "../support/program.js";

/** Someone with a home folder and a project of their own, and no variable but these. */
export function newPerson(variables: Record<string, string> = {}, projectName = "shop") {
  const home = tempFolder();
  const project = join(home, projectName);
  mkdirSync(project);
  const env = { HOME: home, USERPROFILE: home, CTXBUS_HOOK_WAIT_MS: "100000", ...variables };

  async function start(command: string, args: string[], input: string | undefined, cwd = project) {
    const child = spawn(command, args, { cwd, env, shell: args.length === 0 });
    const output = { stdout: "", stderr: "" };
    child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
    child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
    child.stdin.on("error", () => {}).end(input);
    const [code] = await once(child, "close");
    return { code: code as number, ...output };
  }
  return {
    home,
    project,
    env,
    run: (args: string[], input?: string, cwd?: string) =>
      start(process.execPath, [entry, ...args], input, cwd),
    /** Runs a command line from a settings file, as a client does. */
    shell: (command: string, input: object) => start(command, [], JSON.stringify(input)),
    read: (path: string) => readFileSync(join(project, path), "utf8"),
  };
}

/** The text of every file below a folder, by its path. */
export function filesIn(folder: string) {
  const paths = (readdirSync(folder, { recursive: true }) as string[]).sort();
  const files = paths.filter((path) => statSync(join(folder, path)).isFile());
  return Object.fromEntries(files.map((path) => [path, readFileSync(join(folder, path), "latin1")]));
}
