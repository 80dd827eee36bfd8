// Runs PGlite on a thread of its own, because a query blocks the thread that runs it.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { openPglite } from "./pglite.js";

export type WorkerRequest = Uint8Array | "reset" | "close";
export type WorkerMessage = Uint8Array | "ready" | { crashed: string };

const port = parentPort as MessagePort;

function crash(cause: string): never {
  port.postMessage({ crashed: cause } satisfies WorkerMessage);
  // This ends only the thread.
  process.exit(1);
}

const db = await openPglite(workerData, crash);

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
    await db.exec("discard all");
  } else {
    const answer = await answerTo(request);
    port.postMessage(answer, [answer.buffer]);
  }
}

let queue = Promise.resolve();
port.on("message", (request: WorkerRequest) => {
  queue = queue.then(() => handle(request));
});
port.postMessage("ready" satisfies WorkerMessage);
