import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { Mirror } from "../../../vault-sync/mirror.js";
import { keepInSync } from "../../../vault-sync/run.js";
import { operationsOver } from "../../client/operations.js";
import { BusError } from "../../core/errors.js";
import type { FromMirror, OwnVault, Question, ToMirror } from "./messages.js";

const port = parentPort as MessagePort;
const post = (message: FromMirror): void => port.postMessage(message);
const waiting = new Map<number, (json: string) => void>();
let calls = 0;

const bus = operationsOver(async (name, input, { space, retryKey }) => {
  const id = calls++;
  post({ kind: "call", id, name, input, space, retryKey });
  const { output, error } = JSON.parse(await new Promise<string>((answer) => waiting.set(id, answer)));
  waiting.delete(id);
  if (error) throw BusError.fromJSON({ error });
  return output;
});

const { committed, lookEveryMs, ...options } = workerData as OwnVault;
const stop = new AbortController();
const mirror = new Mirror({
  ...options,
  bus,
  signal: stop.signal,
  onProgress: ({ positions, problem }) => post({ kind: "progress", positions, problem }),
});

function replyTo(question: Question): Promise<unknown> {
  if (question.method === "followErasure") return mirror.followErasure(question.space, question.ids);
  // What is wrong with the disk shows in `status`.
  return mirror.noteOf(question.space, question.context).catch(() => undefined);
}

port.on("message", async (message: ToMirror) => {
  if (message.kind === "answer") waiting.get(message.id)?.(message.json);
  else if (message.kind === "stop") stop.abort();
  else post({ kind: "reply", id: message.id, reply: await replyTo(message.question) });
});
const hints = { take: (): boolean => Atomics.exchange(committed, 0, 0) === 1, orEveryMs: lookEveryMs };
await keepInSync(mirror, stop.signal, { everyMs: 250, hints });
port.close();
