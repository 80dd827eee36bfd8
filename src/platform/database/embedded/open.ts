import { once } from "node:events";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf, SetupError } from "../../../core/errors.js";
import { lockFolder } from "../../../core/folder-lock.js";
import { packagePath } from "../../package.js";
import { type Connection, connect } from "../database.js";
import { WorkerSocket } from "./socket.js";
import type { WorkerRequest } from "./worker.js";

export async function connectEmbedded(dataFolder: string): Promise<Connection> {
  await mkdir(dataFolder, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
    throw new SetupError(
      `Cannot use ${dataFolder} as the data folder (${messageOf(error)}). Pass another --data.`,
    );
  });
  const unlock = await lockFolder(
    dataFolder,
    `The data folder ${dataFolder} is in use by another ctxbus. Use that one, pass another --data, or set DATABASE_URL to share a Postgres.`,
  );
  const folder = join(dataFolder, "postgres");
  const worker = new Worker(packagePath("dist/src/platform/database/embedded/worker.js"), {
    workerData: folder,
    execArgv: [],
  });
  const exited = new Promise((resolve) => worker.once("exit", resolve));

  try {
    await once(worker, "message");
  } catch (error) {
    await unlock();
    throw new SetupError(`The embedded database in ${folder} did not start: ${messageOf(error)}`);
  }

  // No listener for "error" from here on: a crash of the database ends the process, and a restart recovers it.
  const connection = connect("embedded", {
    stream: () => new WorkerSocket(worker),
    user: "postgres",
    ssl: false,
    max: 1,
    idleTimeoutMillis: 0,
  });
  return {
    ...connection,
    async close(): Promise<void> {
      await connection.close();
      worker.postMessage("close" satisfies WorkerRequest);
      await exited;
      await unlock();
    },
  };
}
