import { setImmediate } from "node:timers/promises";
import type { Bus } from "../bus.js";
import { followingJob, type Job } from "../jobs/job.js";
import { lockCursor, moveCursor } from "../store/cursors.js";
import { advanceLog, logSize } from "../store/log.js";
import { arrivalsIn, type Document, insertDocuments, noteRepeats } from "../store/search/documents.js";
import { wordFollower } from "../store/search/words.js";
import { documentOf, facets, termHash } from "./document.js";

const eventsInBatch = 2000;
const bytesInBatch = 2 * 1024 * 1024;
const documentsBetweenPauses = 100;

/** Indexes the next events of a space, and returns how far the index has come. */
function indexBatch({ db }: Bus, space: string): Promise<number> {
  return db.transaction(async (tx) => {
    const start = await lockCursor(tx, space, wordFollower);
    const end = Math.min(start + eventsInBatch, await logSize(tx, space));
    if (end <= start) return start;
    const { arrivals, stop } = await arrivalsIn(tx, space, { start, stop: end, mostBytes: bytesInBatch });

    const documents: Document[] = [];
    for (const arrival of arrivals) {
      if (!arrival.record) continue;
      documents.push(await documentOf(space, arrival, arrival.record));
      if (documents.length % documentsBetweenPauses === 0) await setImmediate();
    }
    await insertDocuments(tx, space, documents);
    await noteRepeats(
      tx,
      arrivals
        .filter(({ record }) => !record)
        .map(({ key, thread, saidAt }) => ({
          context: key,
          thread: thread ? termHash(space, facets.thread(thread)) : undefined,
          saidAt,
        })),
    );
    await moveCursor(tx, space, wordFollower, stop);
    return stop;
  });
}

/** Indexes what the job has not reached yet. So a context can be recalled as soon as it is acknowledged. */
export async function catchUpWords(bus: Bus, space: string): Promise<void> {
  const size = await advanceLog(bus.db, space);
  while ((await indexBatch(bus, space)) < size);
}

/** Nobody waits for it, so it lets writes gather until its timer: large batches share more of their terms. */
export const indexWords: Job = { ...followingJob(wordFollower, indexBatch), wakesOnCommit: false };
