import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { packagePath } from "../../../platform/package.js";
import { discard, type ModelSource, modelFiles } from "./files.js";
import { isOffline } from "./hub.js";
import type { Model } from "./model.js";
import type { OnnxOptions } from "./onnx.js";
import { isPinned } from "./pinned.js";
import type { ModelAnswer, ModelReady, ModelRequest } from "./worker.js";

export interface LocalOptions extends ModelSource {
  threads?: number;
  /** Sets the threads, where those are not given. By default, half. */
  shareOfCores?: number;
  portable?: boolean;
}

/** Weights that were fetched anew because they did not load. Once is enough: the fault may be the model's own. */
const refetched = new Set<string>();

export async function openLocalModel(options: LocalOptions, signal: AbortSignal): Promise<Model> {
  const files = await modelFiles(options, signal);
  signal.throwIfAborted();
  const threads =
    options.threads ?? Math.min(4, Math.ceil(availableParallelism() * (options.shareOfCores ?? 0.5)));
  // Otherwise ONNX Runtime reports to its maker. Native code sees only what the main thread has set.
  process.env.ORT_DISABLE_TELEMETRY ??= "1";
  const worker = new Worker(packagePath("dist/src/features/recall/models/worker.js"), {
    workerData: { ...files, threads, portable: options.portable } satisfies OnnxOptions,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 8 },
  });
  const exited = new Promise((resolve) => worker.once("exit", resolve));
  const [ready] = (await once(worker, "message").catch(async (error: unknown) => {
    if (files.unchecked && !refetched.has(files.weights) && !isOffline()) {
      refetched.add(files.weights);
      await discard(files);
    }
    throw error;
  })) as [ModelReady];

  const waiting = new Map<number, (answer: ModelAnswer) => void>();
  let nextId = 0;
  let stopped: string | undefined;
  function stop(reason: string): void {
    stopped ??= reason;
    for (const [id, settle] of waiting) settle({ id, error: stopped });
  }
  worker.on("message", (answer: ModelAnswer) => waiting.get(answer.id)?.(answer));
  worker.on("error", (error) => stop(`The model's thread failed: ${error.message}`));
  worker.on("exit", () => stop("The model's thread has stopped."));

  return {
    identity: `sha256:${files.digest}`,
    runtime: ready.runtime,
    suitsSketches: isPinned(files.digest),
    run: (inputs, urgent) =>
      new Promise((resolve, reject) => {
        if (stopped) return reject(new Error(stopped));
        const id = nextId++;
        waiting.set(id, (answer) => {
          waiting.delete(id);
          if ("error" in answer) reject(new Error(answer.error));
          else resolve(answer.outputs);
        });
        worker.postMessage({ id, inputs, urgent } satisfies ModelRequest);
      }),
    async close(): Promise<void> {
      // Terminating a thread in the middle of a native call would abort the process.
      worker.postMessage("close");
      await exited;
    },
  };
}
