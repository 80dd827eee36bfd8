import { Worker } from "node:worker_threads";
import { messageOf } from "../../../core/errors.js";
import { packagePath } from "../../package.js";
import type { WorkerMessage } from "./worker.js";

export interface Thread {
  worker: Worker;
  /** Says why, once the thread has ended. */
  ended: Promise<string>;
}

/** Settles when the database is ready, and fails with the cause if it never is. */
export function startThread(folder: string): Promise<Thread> {
  const script = packagePath("dist/src/platform/database/embedded/worker.js");
  const worker = new Worker(script, { workerData: folder, execArgv: [] });
  let cause = "It was closed.";
  worker.on("error", (error) => {
    cause = messageOf(error);
  });
  const ended = new Promise<string>((resolve) => worker.once("exit", () => resolve(cause)));
  return new Promise((resolve, reject) => {
    worker.on("message", (message: WorkerMessage) => {
      if (message === "ready") resolve({ worker, ended });
      else if ("crashed" in message) cause = message.crashed;
    });
    void ended.then(() => reject(new Error(cause)));
  });
}
