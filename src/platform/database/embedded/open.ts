import { existsSync } from "node:fs";
import { mkdir, statfs } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { messageOf, SetupError } from "../../../core/errors.js";
import { lockFolder } from "../../../core/folder-lock.js";
import { syncUpwards } from "../../durable.js";
import { type Connection, connect } from "../database.js";
import { createDatabase } from "./first-start.js";
import { WorkerSocket } from "./socket.js";
import { startThread, type Thread } from "./thread.js";
import type { WorkerRequest } from "./worker.js";

const longestPauseMs = 30_000;
const diskCheckMs = 250;
/** Recovery ends with a checkpoint, which may begin a new file of the write-ahead log. */
const bytesToRecover = 17 * 1024 * 1024;

export async function connectEmbedded(dataFolder: string, log?: Logger): Promise<Connection> {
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
  let thread: Thread;
  try {
    if (!existsSync(folder)) await createDatabase(folder);
    await syncUpwards(dataFolder);
    thread = await startThread(folder);
  } catch (error) {
    await unlock();
    const hint = (await hasRoom(dataFolder)) ? "" : " Its disk is full.";
    throw new SetupError(`The embedded database in ${folder} did not start: ${messageOf(error)}.${hint}`);
  }

  const closing = new AbortController();
  const { signal } = closing;
  const pause = (ms: number): Promise<void> => sleep(ms, undefined, { signal }).catch(() => {});

  /** Postgres stops where it cannot go on safely, as on a full disk. Requests get 503 until it is back. */
  async function restartAfterCrashes(): Promise<void> {
    for (let cause = await thread.ended; !signal.aborted; cause = await thread.ended) {
      log?.error({ cause }, "The embedded database stopped, and will be started again");
      for (let pauseMs = 500; !(await restart()); pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
        await pause(pauseMs);
        if (signal.aborted) return;
      }
      if (signal.aborted) thread.worker.postMessage("close" satisfies WorkerRequest);
      else log?.warn("The embedded database has recovered");
    }
  }

  async function restart(): Promise<boolean> {
    while (!signal.aborted && !(await hasRoom(dataFolder))) await pause(diskCheckMs);
    if (signal.aborted) return false;
    try {
      thread = await startThread(folder);
      return true;
    } catch (err) {
      log?.error({ err }, "The embedded database did not start");
      return false;
    }
  }

  const watching = restartAfterCrashes();
  const connection = connect("embedded", {
    stream: () => new WorkerSocket(thread),
    user: "postgres",
    ssl: false,
    max: 1,
    idleTimeoutMillis: 0,
  });
  return {
    ...connection,
    async close(): Promise<void> {
      await connection.close();
      closing.abort();
      thread.worker.postMessage("close" satisfies WorkerRequest);
      await watching;
      await unlock();
    },
  };
}

async function hasRoom(folder: string): Promise<boolean> {
  const disk = await statfs(folder).catch(() => undefined);
  // Some network file systems give no sizes.
  if (!disk?.blocks) return true;
  return (process.getuid?.() === 0 ? disk.bfree : disk.bavail) * disk.bsize >= bytesToRecover;
}
