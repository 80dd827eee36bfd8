import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { messageOf } from "../../core/errors.js";
import { type Bus, perBus } from "../../platform/bus.js";
import { recallConfigOf } from "./config.js";
import { openEndpoint } from "./models/endpoint.js";
import { openLocalModel } from "./models/local.js";
import { InputRefused, type Model } from "./models/model.js";
import { englishModel, multilingualModel } from "./models/pinned.js";
import { readerOf, scriptSamples } from "./models/scripts.js";
import { releaseClaims } from "./queries/embedding-work.js";
import { openVectorIndex, type VectorIndex } from "./queries/vector-indexes.js";

export const EmbedderStatus = z.object({
  model: z.string(),
  state: z.enum(["loading", "ready", "unavailable"]),
  runtime: z.enum(["native", "wasm", "endpoint"]).optional(),
  problem: z.string().optional(),
});
export type EmbedderStatus = z.infer<typeof EmbedderStatus>;

export interface LoadedModel {
  index: VectorIndex;
  /** The cosine below which a text has nothing to do with a query. */
  floor: number;
  /** False for a text in a script that the model cannot read. Its cosines then mean nothing. */
  reads(text: string): boolean;
  /** Vectors of length 1. */
  embed(texts: string[], as: "query" | "passage"): Promise<Float32Array[]>;
}

export interface Embedder {
  /** Absent until the model has loaded. */
  readonly current: LoadedModel | undefined;
  /** Settles once the first try at loading has ended, either way. */
  readonly tried: Promise<void>;
  /** Settles with `tried`, or sooner if that takes longer than reading a model from disk does. */
  readonly started: Promise<void>;
  status(): EmbedderStatus;
}

const longestStartMs = 3000;
const longestPauseMs = 60_000;

// Models differ in how alike they make unrelated texts: about 0 for MiniLM, and 0.7 for E5.
const unrelated = [
  "The invoice export runs every night.",
  "My grandmother grows tomatoes on her balcony.",
  "Which planet has the most moons?",
  "The orchestra rehearsed the second movement.",
  "Take the ferry if the bridge is closed.",
  "A mutex guards the connection pool.",
];
/** How far from unrelated towards identical a text must be. */
const floorShare = 0.27;

/** Loads the model in the background, and goes on trying for as long as it fails. */
export const embedderOf: (bus: Bus) => Embedder = perBus((bus) => {
  const { stopping } = bus;
  const config = recallConfigOf(bus);
  let current: LoadedModel | undefined;
  let model: Model | undefined;
  let problem = config.model === "none" ? "It is switched off. Recall works by words alone." : undefined;

  async function embed(texts: string[], as: "query" | "passage"): Promise<Float32Array[]> {
    const prefix = (as === "query" ? config.queryPrefix : config.passagePrefix) ?? "";
    try {
      const vectors = await (model as Model).run(
        texts.map((text) => prefix + text),
        as === "query",
      );
      if (current) problem = undefined;
      return vectors.map(normalized);
    } catch (error) {
      if (current && !(error instanceof InputRefused)) problem = causeOf(error);
      throw error;
    }
  }

  async function scriptsRead(floor: number): Promise<string[]> {
    const scripts: string[] = [];
    for (const [script, sentences] of Object.entries(scriptSamples)) {
      try {
        if (meanCosine(await embed(sentences, "passage")) < floor) scripts.push(script);
      } catch (error) {
        if (!(error instanceof InputRefused)) throw error;
      }
    }
    return scripts;
  }

  async function load(): Promise<void> {
    try {
      model ??= await openModel(bus);
      const probes = await embed(unrelated, "passage");
      const identity = `${model.identity} ${config.passagePrefix ?? ""}`;
      const shape = { dimensions: probes[0]?.length ?? 0, sketched: model.suitsSketches === true };
      const index = await openVectorIndex(bus.db, identity, shape);
      if (bus.db.kind === "embedded") await releaseClaims(bus.db);
      const usual = meanCosine(probes);
      const floor = usual + floorShare * (1 - usual);
      current = { index, floor, reads: readerOf(await scriptsRead(floor)), embed };
      problem = undefined;
      bus.signals.emit("wake", "embed");
    } catch (error) {
      problem = `${causeOf(error)} Recall works by words alone until it loads.`;
    }
  }

  const tried = problem ? Promise.resolve() : load();
  const retried = tried.then(async () => {
    for (let pause = 1000; !current && config.model !== "none"; pause = Math.min(pause * 2, longestPauseMs)) {
      await sleep(pause, undefined, { signal: stopping }).catch(() => {});
      if (stopping.aborted) return;
      await load();
    }
  });
  bus.onClose(() => retried.then(() => model?.close()), "last");

  return {
    get current() {
      return current;
    },
    tried,
    started: Promise.race([tried, sleep(longestStartMs, undefined, { ref: false })]),
    status() {
      const state = problem ? "unavailable" : current ? "ready" : "loading";
      return { model: modelNameOf(bus), state, runtime: model?.runtime, problem };
    },
  };
});

/** A model that was named wins over `--multilingual`. */
function modelNameOf(bus: Bus): string {
  const { model, multilingual } = recallConfigOf(bus);
  return multilingual && model === englishModel ? multilingualModel : model;
}

async function openModel(bus: Bus): Promise<Model> {
  const { stopping } = bus;
  const config = recallConfigOf(bus);
  const model = modelNameOf(bus);
  const { embeddingsUrl: url, embeddingsKey: key, embeddingsBatch: batch } = config;
  if (url)
    return openEndpoint({ url, model, key, batch, timeoutMs: config.embeddingsTimeout * 1000 }, stopping);
  const source = { name: model, file: config.modelFile, cache: config.modelCache };
  // The embedded database needs a core of this machine, and so does the person who works on it.
  const shareOfCores = bus.db.kind === "embedded" ? 0.5 : 1;
  return openLocalModel(
    { ...source, threads: config.modelThreads, shareOfCores, portable: config.wasm },
    stopping,
  );
}

function causeOf(error: unknown): string {
  const causes: string[] = [];
  for (let link = error; link !== undefined; link = link instanceof Error ? link.cause : undefined) {
    causes.push(messageOf(link).replace(/\.$/, ""));
  }
  return `${causes.join(": ")}.`;
}

function dot(one: Float32Array, other: Float32Array): number {
  return one.reduce((sum, value, place) => sum + value * (other[place] ?? 0), 0);
}

function normalized(vector: Float32Array): Float32Array {
  const length = Math.sqrt(dot(vector, vector));
  if (!Number.isFinite(length) || length === 0)
    throw new InputRefused("The model gave a vector with no direction.");
  return vector.map((value) => value / length);
}

function meanCosine(vectors: Float32Array[]): number {
  const cosines = vectors.flatMap((one, place) => vectors.slice(0, place).map((other) => dot(one, other)));
  return cosines.reduce((sum, cosine) => sum + cosine, 0) / cosines.length;
}
