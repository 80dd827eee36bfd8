import { setImmediate } from "node:timers/promises";
import { type Bus, perBus } from "../../platform/bus.js";
import type { Queryable } from "../../platform/database/database.js";
import { advanceLog, logSize } from "../../platform/database/log.js";
import { lockCursor, moveCursor } from "../../platform/jobs/cursors.js";
import { followingJob, type Job } from "../../platform/jobs/job.js";
import { documentOf } from "./document.js";
import { facets, termHash } from "./facets.js";
import { uncount } from "./queries/counts.js";
import {
  type Document,
  mergePendingTerms,
  noteRepeats,
  noteStatuses,
  outdatedDocuments,
  writeDocuments,
} from "./queries/documents.js";
import { eventsIn, indexedSources, type LoggedEvent, type Source } from "./queries/log.js";
import { wordFollower } from "./queries/words.js";

const eventsInBatch = 5000;
const bytesInBatch = 2 * 1024 * 1024;
const documentsBetweenPauses = 16;
const documentsInRush = 200;
/** A recall that follows a write waits for such a batch, so it is small. */
const outdatedInBatch = 200;

const pendingOf = perBus(() => ({ any: false, sinceLastLook: 0 }));

/** Indexes the next events of a space, and returns how far the index has come. */
function indexBatch(bus: Bus, space: string): Promise<number> {
  return bus.db.transaction(async (tx) => {
    const start = await lockCursor(tx, space, wordFollower);
    const end = Math.min(start + eventsInBatch, await logSize(tx, space));
    if (end <= start) return start;
    const { events, stop } = await eventsIn(tx, space, { start, stop: end, mostBytes: bytesInBatch });
    const ofKind = (...kinds: LoggedEvent["kind"][]): LoggedEvent[] =>
      events.filter(({ kind }) => kinds.includes(kind));

    const sources = events.flatMap(({ record, thread, ...event }) =>
      record ? { ...event, record, threads: [thread], lastSaidAt: event.saidAt } : [],
    );
    await writeDocuments(tx, space, await documentsOf(space, sources));
    pendingOf(bus).sinceLastLook += sources.length;
    await noteRepeats(
      tx,
      ofKind("repeated").map(({ key, thread, saidAt, position }) => ({
        context: key,
        thread: thread ? termHash(space, facets.thread(thread)) : undefined,
        saidAt,
        position,
      })),
    );
    await noteStatuses(tx, keysOf(ofKind("superseded", "retracted")));
    await reindex(tx, space, keysOf(ofKind("unsaid")));
    await moveCursor(tx, space, wordFollower, stop);
    return stop;
  });
}

function keysOf(events: { key: number }[]): number[] {
  return events.map(({ key }) => key);
}

async function documentsOf(space: string, sources: Source[]): Promise<Document[]> {
  const documents: Document[] = [];
  for (const source of sources) {
    documents.push(await documentOf(space, source));
    if (documents.length % documentsBetweenPauses === 0) await setImmediate();
  }
  return documents;
}

/** Reads indexed contexts again, with the arrivals that they have now. The caller holds the space's cursor. */
export async function reindex(tx: Queryable, space: string, keys: number[]): Promise<void> {
  if (keys.length === 0) return;
  const sources = await indexedSources(tx, keys);
  await uncount(tx, space, keysOf(sources));
  await writeDocuments(tx, space, await documentsOf(space, sources));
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

/** Brings the index of an earlier release up to date. Each of its rows serves until it is replaced. */
export const upgradeWords: Job = {
  name: "upgrade",
  everyMs: 5000,
  isDue: async ({ db }) => (await outdatedDocuments(db, 1, 1)) !== undefined,
  async run(bus) {
    const outdated = await outdatedDocuments(bus.db, outdatedInBatch, bytesInBatch);
    if (!outdated) return false;
    await bus.db.transaction(async (tx) => {
      await lockCursor(tx, outdated.space, wordFollower);
      await reindex(tx, outdated.space, outdated.keys);
    });
    pendingOf(bus).sinceLastLook += outdated.keys.length;
    return true;
  },
};
