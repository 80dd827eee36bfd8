import { spawn } from "node:child_process";
import { once } from "node:events";
import { packagePath } from "../../src/platform/package.js";
import { afterFile, tempFolder } from "./database.js";

export const entry = packagePath("dist/src/cli/main.js");

/** Without the variables that would point the program at someone's own bus. */
export const environment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(?:CTXBUS_|DATABASE_URL|REDIS_URL)/.test(name)),
) as Record<string, string>;

export function launch(args: string[], env: object = {}) {
  // The program reads a .env in its working folder, and looks for a bus in the person's own data folder.
  const cwd = tempFolder();
  // Optimising the embedded database's WebAssembly takes longer than a test's program lives.
  const child = spawn(process.execPath, ["--liftoff-only", entry, ...args], {
    cwd,
    env: { ...environment, XDG_DATA_HOME: cwd, ...env },
  });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  const exited = once(child, "close").then(([code]) => code as number | null);
  function stop(signal: NodeJS.Signals = "SIGTERM") {
    child.kill(signal);
    return exited;
  }
  afterFile(() => stop("SIGKILL"));

  /** Waits until the program has printed this. */
  function printed(pattern: RegExp) {
    return new Promise<RegExpExecArray>((resolve, reject) => {
      const check = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout)!);
      child.stdout.on("data", check);
      check();
      void exited.then(() => reject(new Error(`It ended: ${output.stderr}`)));
    });
  }
  return { child, output, exited, stop, printed };
}

/** Runs the built command line to its end. */
export async function ctxbus(args: string[], { input, env }: { input?: string | Buffer; env?: object } = {}) {
  const { child, output, exited } = launch(args, env);
  child.stdin.end(input);
  return { code: await exited, ...output };
}

export function storeFlags({ data, databaseUrl }: { data: string; databaseUrl?: string }) {
  return ["--data", data, ...(databaseUrl ? ["--database-url", databaseUrl] : [])];
}

/** Starts the built program as a server. */
export async function serve(flags: string[], env: object = {}) {
  const running = launch(["serve", "--port", "0", ...flags], env);
  const [, url] = await running.printed(/listening on (\S+)\n[\s\S]*demo/);
  return { ...running, url: url! };
}
