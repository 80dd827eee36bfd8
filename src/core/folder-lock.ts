import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdir, readdir, realpath, rm } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sha256Hex } from "./context/hash.js";
import { SetupError } from "./errors.js";

const longestSocketPath = 100;
const attempts = 3;

/**
 * Keeps a second process out of a folder, and returns the release. The lock is a listening socket: unlike a
 * process id in a file, it ends with its process however that dies, and holds across containers.
 */
export async function lockFolder(folder: string, refusal: string): Promise<() => Promise<void>> {
  const path = await realpath(folder);
  for (let attempt = 1; attempt <= attempts; attempt++) {
    const server = await claim(path);
    if (server) return () => stop(server);
    // Two processes that start together both step back, and then one is first.
    await sleep(Math.random() * 100);
  }
  throw new SetupError(refusal);
}

async function claim(folder: string): Promise<Server | undefined> {
  const name = `ctxbus-${sha256Hex(folder).slice(0, 16)}`;
  if (process.platform === "win32") return listen(`\\\\.\\pipe\\${name}`).catch(() => undefined);
  // Some file systems hold no sockets, and a socket's path is short.
  return claimIn(join(folder, "lock")).catch(() => claimIn(join(tmpdir(), name)));
}

/** Each process listens under a name of its own before it looks for others, so two cannot both miss. */
async function claimIn(sockets: string): Promise<Server | undefined> {
  const own = join(sockets, randomBytes(4).toString("hex"));
  if (Buffer.byteLength(own) > longestSocketPath) throw new SetupError(`${own} is too long for a lock.`);
  await mkdir(sockets, { recursive: true });
  const server = await listen(own);
  const others = (await readdir(sockets)).map((name) => join(sockets, name)).filter((path) => path !== own);
  for (const other of others) {
    if (await isHeld(other)) {
      await stop(server);
      return undefined;
    }
    await rm(other, { force: true });
  }
  return server;
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), "listening");
  return server;
}

async function stop(server: Server): Promise<void> {
  await new Promise((resolve) => server.close(resolve));
}

async function isHeld(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    return !["ECONNREFUSED", "ENOENT", "ENOTSOCK"].includes((error as NodeJS.ErrnoException).code ?? "");
  } finally {
    socket.destroy();
  }
}
