// Runs PGlite on a thread of its own, because a query blocks the thread that runs it.
import { rename, rm } from "node:fs/promises";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { PGlite } from "@electric-sql/pglite";
import { syncTree } from "../../durable.js";
import { openPglite } from "./pglite.js";

export interface WorkerTask {
  task: "create" | "serve";
  folder: string;
}
export type WorkerRequest = Uint8Array | "reset" | "close";
export type WorkerMessage = Uint8Array | "ready" | { crashed: string };

const port = parentPort as MessagePort;
const { task, folder }: WorkerTask = workerData;

function crash(cause: string): never {
  port.postMessage({ crashed: cause } satisfies WorkerMessage);
  // This ends only the thread.
  process.exit(1);
}

/** The folder takes its name only when it is whole and on the disk, so a first start that is cut short can be repeated. */
async function create(): Promise<void> {
  const unfinished = `${folder}.new`;
  await rm(unfinished, { recursive: true, force: true });
  await (await openPglite(unfinished, crash)).close();
  await syncTree(unfinished);
  await rename(unfinished, folder);
  port.postMessage("ready" satisfies WorkerMessage);
}

/** Not `execProtocolRaw`, which parses every answer and keeps it until the heap is full. */
async function answerTo(db: PGlite, request: Uint8Array): Promise<Uint8Array<ArrayBuffer>> {
  const parts: Uint8Array[] = [];
  // Each part is a view of memory that Postgres reuses.
  await db.execProtocolRawStream(request, { onRawData: (part: Uint8Array) => parts.push(part.slice()) });
  // A small Buffer shares a pool, and so cannot be transferred.
  return new Uint8Array(Buffer.concat(parts));
}

async function handle(db: PGlite, request: WorkerRequest): Promise<void> {
  if (request === "close") {
    await db.close();
    port.close();
  } else if (request === "reset") {
    await db.exec("rollback");
    await db.exec("discard all");
  } else {
    const answer = await answerTo(db, request);
    port.postMessage(answer, [answer.buffer]);
  }
}

async function serve(): Promise<void> {
  const db = await openPglite(folder, crash);
  let queue = Promise.resolve();
  port.on("message", (request: WorkerRequest) => {
    queue = queue.then(() => handle(db, request));
  });
  port.postMessage("ready" satisfies WorkerMessage);
}

await (task === "create" ? create() : serve());
