// Runs a model on a thread of its own, in slices so short that a query can go between any two of them.
import { setImmediate } from "node:timers/promises";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../../core/errors.js";
import { type OnnxModel, openOnnx, type Tokens } from "./onnx.js";

export interface ModelRequest {
  id: number;
  inputs: string[];
  urgent: boolean;
}

export type ModelReady = Pick<OnnxModel, "runtime" | "digest">;
export type ModelAnswer = { id: number; outputs: Float32Array[] } | { id: number; error: string };

interface Task {
  id: number;
  steps: AsyncGenerator<void, Float32Array[]>;
}

const tokensInSlice = 384;

const port = parentPort as MessagePort;
const model = await openOnnx(workerData);
const urgentTasks: Task[] = [];
const otherTasks: Task[] = [];
let working = false;

async function* stepsOf(inputs: string[]): AsyncGenerator<void, Float32Array[]> {
  const waiting: (Tokens & { place: number })[] = [];
  for (const [place, input] of inputs.entries()) {
    waiting.push({ ...model.tokenize(input), place });
    if (place % 16 === 15) yield;
  }
  // Inputs of like length share a slice, so that little of it is padding.
  waiting.sort((one, other) => other.ids.length - one.ids.length);

  const outputs = new Array<Float32Array>(inputs.length);
  for (let longest = waiting[0]; longest; longest = waiting[0]) {
    const slice = waiting.splice(0, Math.max(1, Math.floor(tokensInSlice / longest.ids.length)));
    const results = await model.run(slice);
    for (const [row, { place }] of slice.entries()) outputs[place] = results[row] as Float32Array;
    if (waiting.length > 0) yield;
  }
  return outputs;
}

async function work(): Promise<void> {
  working = true;
  for (;;) {
    const queue = urgentTasks.length > 0 ? urgentTasks : otherTasks;
    const task = queue.shift();
    if (!task) break;
    try {
      const step = await task.steps.next();
      if (step.done) port.postMessage({ id: task.id, outputs: step.value } satisfies ModelAnswer);
      else queue.unshift(task);
    } catch (error) {
      port.postMessage({ id: task.id, error: messageOf(error) } satisfies ModelAnswer);
    }
    await setImmediate();
  }
  working = false;
  if (closing) port.close();
}

let closing = false;
port.on("message", (request: ModelRequest | "close") => {
  if (request === "close") {
    closing = true;
    urgentTasks.length = 0;
    otherTasks.length = 0;
  } else {
    (request.urgent ? urgentTasks : otherTasks).push({ id: request.id, steps: stepsOf(request.inputs) });
  }
  if (!working) void work();
});
port.postMessage({ runtime: model.runtime, digest: model.digest } satisfies ModelReady);
