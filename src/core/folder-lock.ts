import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdir, mkdtemp, open, readdir, realpath, rm, symlink } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sha256Hex } from "./context/hash.js";
import { codeOf, messageOf, SetupError } from "./errors.js";

type Release = () => Promise<void>;

const longestSocketPath = 100;
const attempts = 3;

/**
 * Keeps a second process out of a folder, and returns the release. The lock is a listening socket: unlike a
 * process id in a file, it ends with its process however that dies, and holds across containers.
 */
export async function lockFolder(folder: string, refusal: string): Promise<Release> {
  const path = await realpath(folder);
  for (let attempt = 1; attempt <= attempts; attempt++) {
    const release = await claim(path).catch((error: unknown) => {
      throw new SetupError(`Cannot lock ${folder}: ${messageOf(error)}`);
    });
    if (release) return release;
    // Two processes that start together both step back, and then one is first.
    await sleep(Math.random() * 100);
  }
  throw new SetupError(refusal);
}

/** Each process listens under a name of its own before it looks for others, so two cannot both miss. */
async function claim(folder: string): Promise<Release | undefined> {
  const name = `ctxbus-${sha256Hex(folder).slice(0, 16)}`;
  if (process.platform === "win32") {
    const pipe = await listen(`\\\\.\\pipe\\${name}`).catch(() => undefined);
    return pipe && (() => stop(pipe));
  }
  // The second place serves a file system that holds no sockets, or is full. It must be the same for every
  // process, so it does not follow TMPDIR.
  const [inside, outside] = [join(folder, "lock"), join("/tmp", name)];
  const own = randomBytes(4).toString("hex");
  const release = await listenIn(inside, own).catch(() => listenIn(outside, own));
  if (!(await isHeldIn(inside, own)) && !(await isHeldIn(outside, own))) return release;
  await release();
  return undefined;
}

async function listenIn(sockets: string, own: string): Promise<Release> {
  await mkdir(sockets, { recursive: true });
  const server = await byShortPath(sockets, own, listen);
  return async () => {
    await stop(server);
    await rm(join(sockets, own), { force: true });
  };
}

/** Also clears away the sockets of processes that have died. */
async function isHeldIn(sockets: string, own: string): Promise<boolean> {
  const names = await readdir(sockets).catch(() => []);
  for (const other of names.filter((name) => name !== own)) {
    if (await byShortPath(sockets, other, isHeld)) return true;
    await rm(join(sockets, other), { force: true }).catch(() => {});
  }
  return false;
}

/** The path of a socket must be short, so a deep folder is reached under a second name. */
async function byShortPath<Result>(
  folder: string,
  name: string,
  use: (path: string) => Promise<Result>,
): Promise<Result> {
  if (Buffer.byteLength(join(folder, name)) <= longestSocketPath) return use(join(folder, name));
  if (process.platform === "linux") {
    const handle = await open(folder);
    return use(`/proc/self/fd/${handle.fd}/${name}`).finally(() => handle.close());
  }
  const shortcut = await mkdtemp("/tmp/ctxbus-");
  try {
    await symlink(folder, join(shortcut, "lock"));
    return await use(join(shortcut, "lock", name));
  } finally {
    await rm(shortcut, { recursive: true });
  }
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  // Another user must be able to see that its holder has died.
  await once(server.listen({ path, writableAll: process.platform !== "win32" }), "listening");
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
    return !["ECONNREFUSED", "ENOENT", "ENOTSOCK"].includes(codeOf(error) ?? "");
  } finally {
    socket.destroy();
  }
}
