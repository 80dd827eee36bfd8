import { setTimeout as sleep } from "node:timers/promises";
import {
  type Artifact,
  isAtRest,
  type Message,
  type Part,
  type StreamResponse,
  type TaskState,
  withArtifact,
} from "../../../core/a2a/model.js";
import type { Exchange } from "../queries/dispatches.js";
import type { Remote } from "../remote.js";

/** How a remote task stands once it has stopped, for good or to ask. */
export interface Rest {
  state: TaskState;
  parts: Part[];
}

export interface Following {
  remote: Remote;
  streaming: boolean;
  message: Message;
  signal: AbortSignal;
  /** Changed as the exchange goes on, so that a later try goes on from there. */
  exchange: Exchange;
  /** Called when the agent has taken the message, and with each new status message. */
  report(status?: Message): Promise<void>;
  /** Called whenever the agent has answered a request. */
  heard(): void;
}

const longestPollMs = 2000;

/** Sends the message unless the agent has it, and follows its task, by stream or by polling, until it rests. */
export async function follow({
  remote,
  streaming,
  message,
  signal,
  exchange,
  report,
  heard,
}: Following): Promise<Rest> {
  let artifacts: Artifact[] = [];
  let reported: string | undefined;

  async function take(event: StreamResponse): Promise<Rest | undefined> {
    heard();
    if ("message" in event) {
      exchange.remoteContextId = event.message.contextId ?? message.contextId;
      return { state: "TASK_STATE_COMPLETED", parts: event.message.parts ?? [] };
    }
    if ("artifactUpdate" in event) {
      artifacts = withArtifact(artifacts, event.artifactUpdate);
      return undefined;
    }
    const update = "task" in event ? { ...event.task, taskId: event.task.id } : event.statusUpdate;
    if ("task" in event && event.task.artifacts?.length) artifacts = event.task.artifacts;
    const { state = "TASK_STATE_WORKING", message: status } = update.status ?? {};
    // After an answer to its question, an agent first shows the task as it stood before.
    const isBefore =
      "task" in event && !exchange.sent && state === "TASK_STATE_INPUT_REQUIRED" && message.taskId;
    const isNew = !exchange.sent;
    Object.assign(exchange, { sent: true, remoteTaskId: update.taskId, remoteContextId: update.contextId });
    const said = status?.role === "ROLE_USER" || isBefore ? undefined : status;
    if (isAtRest(state) && !isBefore) return restOf(state, said, artifacts);
    const content = JSON.stringify(said?.parts);
    if (isNew || (said && content !== reported)) await report(said);
    reported = content;
    return undefined;
  }

  if (!exchange.sent && streaming) {
    try {
      for await (const event of remote.stream(message, signal)) {
        const rest = await take(event);
        if (rest) return rest;
      }
    } catch (error) {
      // A broken stream need not be a broken task.
      if (!exchange.sent || signal.aborted) throw error;
    }
  } else if (!exchange.sent) {
    const rest = await take(await remote.send(message, "return at once", signal));
    if (rest) return rest;
  }
  if (!exchange.remoteTaskId) throw new Error("The agent answered with neither a message nor a task.");

  for (let pause = 50; ; pause = Math.min(pause * 1.5, longestPollMs)) {
    await sleep(pause, undefined, { signal });
    const rest = await take({ task: await remote.getTask(exchange.remoteTaskId, signal) });
    if (rest) return rest;
  }
}

/** Many agents put their answer into the last status and into an artifact too. It is taken once. */
export function restOf(
  state: TaskState,
  status: (Pick<Message, "parts"> & Partial<Message>) | undefined,
  artifacts: Artifact[] = [],
): Rest {
  const said = status?.role === "ROLE_USER" ? [] : (status?.parts ?? []);
  const made = state === "TASK_STATE_INPUT_REQUIRED" ? [] : artifacts.flatMap(({ parts = [] }) => parts);
  const texts = new Set(made.map(({ text }) => text));
  return { state, parts: [...said.filter(({ text }) => text === undefined || !texts.has(text)), ...made] };
}
