import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { packagePath } from "../../src/platform/package.js";
import { eventually } from "./bus.js";
import { afterFile, tempFolder } from "./database.js";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Postgres and PgBouncer will not run as root, so another user must be able to get in. */
export function openFolder() {
  const folder = tempFolder();
  chmodSync(folder, 0o755);
  return folder;
}

/** A Postgres of the test's own, which it may crash. */
export async function ownPostgres(env: object = {}) {
  const args = [join(openFolder(), "postgres"), String(await freePort())];
  const script = packagePath("scripts/postgres.sh");
  const url = execFileSync(script, ["start", ...args], {
    env: { ...process.env, ...env },
    encoding: "utf8",
  }).trim();
  const control = async (action: string) =>
    void (await once(
      spawn(script, [action, ...args], { env: { ...process.env, ...env }, stdio: "ignore" }),
      "exit",
    ));
  afterFile(() => control("stop"));
  return { url, control };
}

/** Runs a server program until the file's tests are done, or until it is stopped. */
export async function daemon(command: string, args: string[], port: number) {
  const child = spawn(command, args, { stdio: "ignore" });
  const exited = once(child, "exit");
  async function stop() {
    child.kill("SIGKILL");
    await exited;
  }
  afterFile(stop);
  await eventually(async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect").finally(() => socket.destroy());
  });
  return stop;
}
