// Runs PGlite on a thread of its own, because a query blocks the thread that runs it.
import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync } from "node:fs";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { PGlite } from "@electric-sql/pglite";
import { vector } from "@electric-sql/pglite-pgvector";

export type WorkerRequest = Uint8Array | "reset" | "close";

interface FileStream {
  nfd?: number;
  node: unknown;
}

interface NodeFileSystem {
  stream_ops: { fsync?: (stream: FileStream) => number };
  realPath(node: unknown): string;
}

const port = parentPort as MessagePort;
const folder: string = workerData;

/** PGlite's file system has no fsync, so without this a power cut could lose a commit. */
function addFsync(db: PGlite): void {
  const { node } = db.Module.FS.lookupPath("/pglite/data", {});
  const disk = (node as unknown as { mount: { type: NodeFileSystem } }).mount.type;
  disk.stream_ops.fsync = (stream: FileStream): number => {
    if (stream.nfd !== undefined) fsyncSync(stream.nfd);
    else if (process.platform !== "win32") syncPath(disk.realPath(stream.node));
    return 0;
  };
}

function syncPath(path: string): void {
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

async function open(dataDir: string): Promise<PGlite> {
  const db = await PGlite.create({
    dataDir,
    extensions: { vector },
    startParams: [
      ...PGlite.defaultStartParams.filter((parameter) => parameter !== "-F"),
      ...["fsync=on", "wal_sync_method=fsync", "timezone=UTC"].flatMap((setting) => ["-c", setting]),
    ],
  });
  addFsync(db);
  return db;
}

// The folder takes its name only when it is whole, so a first start that is killed can be repeated.
if (!existsSync(folder)) {
  const unfinished = `${folder}.new`;
  rmSync(unfinished, { recursive: true, force: true });
  await (await open(unfinished)).close();
  renameSync(unfinished, folder);
}

const db = await open(folder);

/** Not `execProtocolRaw`, which parses every answer and keeps it until the heap is full. */
async function answerTo(request: Uint8Array): Promise<Uint8Array<ArrayBuffer>> {
  const parts: Uint8Array[] = [];
  // Each part is a view of memory that Postgres reuses.
  await db.execProtocolRawStream(request, { onRawData: (part: Uint8Array) => parts.push(part.slice()) });
  // A small Buffer shares a pool, and so cannot be transferred.
  return new Uint8Array(Buffer.concat(parts));
}

async function handle(request: WorkerRequest): Promise<void> {
  if (request === "close") {
    await db.close();
    port.close();
  } else if (request === "reset") {
    await db.exec("rollback");
    await db.exec("deallocate all");
  } else {
    const answer = await answerTo(request);
    port.postMessage(answer, [answer.buffer]);
  }
}

let queue = Promise.resolve();
port.on("message", (request: WorkerRequest) => {
  queue = queue.then(() => handle(request));
});
port.postMessage("ready");
