import { setImmediate } from "node:timers/promises";
import type { Bus } from "../../platform/bus.js";
import type { Job } from "../../platform/jobs/job.js";
import { passagesOf } from "./content.js";
import { embedderOf, type LoadedModel } from "./embedder.js";
import { InputRefused } from "./models/model.js";
import {
  type Claim,
  claimEmbedding,
  finishClaim,
  hasEmbeddingWork,
  leaseMs,
  renewClaim,
} from "./queries/embedding-work.js";
import { eventsIn } from "./queries/log.js";
import { type Chunk, insertVectors } from "./queries/vectors.js";
import { giveWay } from "./right-of-way.js";

type Passage = Omit<Chunk, "vector"> & { text: string };

const eventsInClaim = 64;
const passagesInBatch = 64;
/** A request to the embedded database may have to wait for the insert of so many. */
const passagesInPiece = 4;
const bytesAtOnce = 1024 * 1024;

export const embedContexts: Job = {
  name: "embed",
  everyMs: 1000,
  wakesOnCommit: true,
  // One batch is with the model while the other is being indexed.
  lanes: 2,
  async isDue(bus) {
    const { current } = embedderOf(bus);
    return current !== undefined && hasEmbeddingWork(bus.db, current.index);
  },
  async run(bus) {
    const model = embedderOf(bus).current;
    const claim = model && (await claimEmbedding(bus.db, model.index, eventsInClaim));
    if (!claim) return false;
    // If a renewal fails, another worker may repeat the claim, which does no harm.
    const renewing = setInterval(() => renewClaim(bus.db, claim).catch(() => {}), leaseMs / 3);
    try {
      for await (const batch of batchesOf(bus, model, claim)) {
        if (bus.stopping.aborted) return false;
        const chunks = await embedded(bus, model, batch);
        const atOnce = bus.db.kind === "embedded" ? passagesInPiece : passagesInBatch;
        while (chunks.length > 0) {
          await giveWay(bus);
          await insertVectors(bus.db, model.index, chunks.splice(0, atOnce));
        }
      }
      await finishClaim(bus.db, claim);
      return true;
    } finally {
      clearInterval(renewing);
    }
  },
};

async function* batchesOf({ db }: Bus, model: LoadedModel, claim: Claim): AsyncIterable<Passage[]> {
  for (let { start } = claim; start < claim.stop; ) {
    const { events, stop } = await eventsIn(db, claim.space, { ...claim, start, mostBytes: bytesAtOnce });
    const passages: Passage[] = [];
    for (const { key, record } of events) {
      const texts = record ? passagesOf(record) : [];
      // The model's cosines mean nothing for a script that it cannot read.
      for (const [chunk, text] of texts.entries())
        if (model.reads(text)) passages.push({ context: key, chunk, text });
      if (texts.length > 8) await setImmediate();
    }
    while (passages.length > 0) yield passages.splice(0, passagesInBatch);
    start = stop;
  }
}

/** A text that the model refuses is left to recall by words, and does not hold up the rest. */
async function embedded(bus: Bus, model: LoadedModel, passages: Passage[]): Promise<Chunk[]> {
  try {
    const texts = passages.map(({ text }) => text);
    const vectors = await model.embed(texts, "passage");
    return passages.map(({ context, chunk }, place) => ({
      context,
      chunk,
      vector: vectors[place] as Float32Array,
    }));
  } catch (error) {
    if (!(error instanceof InputRefused)) throw error;
    if (passages.length > 1) {
      const half = Math.ceil(passages.length / 2);
      const first = await embedded(bus, model, passages.slice(0, half));
      return [...first, ...(await embedded(bus, model, passages.slice(half)))];
    }
    // If it refuses a harmless text too, the model is at fault, and the work must wait for it.
    await model.embed(["A test."], "passage");
    bus.log.warn({ err: error }, "The model refused a text, which gets no vector");
    return [];
  }
}
