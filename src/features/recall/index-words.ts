import { setImmediate } from "node:timers/promises";
import { type Bus, perBus } from "../../platform/bus.js";
import { advanceLog, logSize } from "../../platform/database/log.js";
import { lockCursor, moveCursor } from "../../platform/jobs/cursors.js";
import { followingJob, type Job } from "../../platform/jobs/job.js";
import { documentOf, facets, termHash } from "./document.js";
import {
  arrivalsIn,
  type Document,
  insertDocuments,
  mergePendingTerms,
  noteRepeats,
} from "./queries/documents.js";
import { wordFollower } from "./queries/words.js";

const eventsInBatch = 5000;
const bytesInBatch = 2 * 1024 * 1024;
const documentsBetweenPauses = 100;
const documentsInRush = 200;

const pendingOf = perBus(() => ({ any: false, sinceLastLook: 0 }));

/** Indexes the next events of a space, and returns how far the index has come. */
function indexBatch(bus: Bus, space: string): Promise<number> {
  return bus.db.transaction(async (tx) => {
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
    pendingOf(bus).sinceLastLook += documents.length;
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

/** A rush of writes is merged in large steps, as the pending list fills. Every search reads that list, so a lull empties it. */
export const mergeWords: Job = {
  name: "merge",
  everyMs: 1500,
  async isDue(bus) {
    const pending = pendingOf(bus);
    const isDue = pending.any && pending.sinceLastLook < documentsInRush;
    pending.any = !isDue && (pending.any || pending.sinceLastLook > 0);
    pending.sinceLastLook = 0;
    return isDue;
  },
  run: ({ db }) => mergePendingTerms(db).then(() => false),
};
