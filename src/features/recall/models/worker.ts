// Runs a model on a thread of its own, one text at a time, so that a query can go between any two of them.
import { setImmediate } from "node:timers/promises";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../../core/errors.js";
import { type OnnxModel, openOnnx } from "./onnx.js";

export interface ModelRequest {
  id: number;
  inputs: string[];
  urgent: boolean;
}

export type ModelReady = Pick<OnnxModel, "runtime">;
export type ModelAnswer = { id: number; outputs: Float32Array[] } | { id: number; error: string };

interface Task extends ModelRequest {
  outputs: Float32Array[];
}

const port = parentPort as MessagePort;
const model = await openOnnx(workerData);
const urgentTasks: Task[] = [];
const otherTasks: Task[] = [];
let working = false;
let closing = false;

/** Embeds a task's next text, and gives the answer once there is one. */
async function step({ id, inputs, outputs }: Task): Promise<ModelAnswer | undefined> {
  try {
    const text = inputs[outputs.length];
    if (text !== undefined) outputs.push(await model.embed(text));
    return outputs.length === inputs.length ? { id, outputs } : undefined;
  } catch (error) {
    return { id, error: messageOf(error) };
  }
}

async function work(): Promise<void> {
  working = true;
  while (!closing) {
    const queue = urgentTasks.length > 0 ? urgentTasks : otherTasks;
    const task = queue.shift();
    if (!task) break;
    const answer = await step(task);
    if (answer) port.postMessage(answer);
    else queue.unshift(task);
    await setImmediate();
  }
  working = false;
  if (closing) port.close();
}

port.on("message", (request: ModelRequest | "close") => {
  if (request === "close") closing = true;
  else (request.urgent ? urgentTasks : otherTasks).push({ ...request, outputs: [] });
  if (!working) void work();
});
port.postMessage({ runtime: model.runtime } satisfies ModelReady);
