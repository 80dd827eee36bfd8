import { randomUUID } from "node:crypto";
import {
  isAtRest,
  isTerminal,
  type Message,
  type PushConfig,
  type SendResponse,
  type StreamResponse,
  type Task,
  type Update,
} from "../../core/a2a/model.js";
import { isFromAdk } from "../../core/a2a/parts.js";
import { assertSpaceName } from "../../core/context/space-name.js";
import { assertStorable } from "../../core/text/storable.js";
import { perBus } from "../../platform/bus.js";
import type { Call } from "../../platform/call.js";
import { authorize } from "../../platform/caller.js";
import { batched } from "../../platform/database/batch.js";
import type { Agent } from "./agent.js";
import { agentSlot } from "./agent-slot.js";
import { invalidParams, ProtocolError, taskNotFound } from "./protocol/errors.js";
import type { Generation } from "./protocol/generations.js";
import type { JsonObject } from "./protocol/json.js";
import type { SendRequest } from "./protocol/read-message.js";
import {
  CreatePushRequest,
  ListPushRequest,
  ListTasksRequest,
  PushRequest,
  readParams,
  TaskRequest,
} from "./protocol/requests.js";
import { askingTasks, listTasks, type Owner, type StoredTask, taskByKey } from "./queries/tasks.js";
import { deleteWebhook, listWebhooks } from "./queries/webhooks.js";
import { hasHeard, ownerOf, Tasks } from "./tasks/lifecycle.js";
import { addWebhook, checkPushUrl, configOf, withoutCredentials } from "./tasks/push.js";

const askingIn = perBus(({ db }) =>
  batched((wanted: (Owner & { contextId: string })[]) => askingTasks(db, wanted)),
);

/** `before` is the task as it stood before this message changed it. */
type Started = { message: Message } | { before: StoredTask; stored: StoredTask };

/** The methods of A2A for one request, whatever its binding and generation. */
export class Service {
  readonly #call: Call;
  readonly #generation: Generation;
  readonly #agent: Agent;
  readonly #tasks: Tasks;

  constructor(call: Call, generation: Generation) {
    assertSpaceName(call.space);
    authorize(call.caller, "any", call.space);
    this.#call = call;
    this.#generation = generation;
    this.#agent = agentSlot(call.bus).agent;
    this.#tasks = new Tasks(this.#agent, call);
  }

  async send(request: SendRequest): Promise<SendResponse> {
    const started = await this.#start(request);
    if ("message" in started) return started;
    let { stored } = started;
    if (!request.returnImmediately && !this.#agent.kinds[stored.kind]?.endless) {
      if (!isAtRest(stored.task.status.state))
        for await (const _update of this.#tasks.follow(stored, stored.version, comesToRest));
      stored = await this.#tasks.get(stored.task.id);
    }
    return { task: await this.#tasks.present(stored, request.historyLength) };
  }

  async *stream(request: SendRequest): AsyncGenerator<StreamResponse> {
    const started = await this.#start(request);
    if ("message" in started) return yield started;
    const { before, stored } = started;
    const isUnchanged = before.version === stored.version && isAtRest(stored.task.status.state);
    // A task that has just been given its input must not open the stream by asking for it.
    const opening = isUnchanged || !isAtRest(before.task.status.state) ? before : working(before);
    yield { task: await this.#tasks.present(opening, request.historyLength) };
    if (!isUnchanged) yield* this.#tasks.follow(stored, before.version, comesToRest);
  }

  async *subscribe(params: JsonObject): AsyncGenerator<StreamResponse> {
    let stored = await this.#tasks.get(readParams(TaskRequest, params).id);
    if (!this.#agent.kinds[stored.kind]?.endless) stored = await this.#tasks.refresh(stored);
    if (isTerminal(stored.task.status.state)) throw hasEnded(stored);
    yield { task: await this.#tasks.present(stored) };
    const ends =
      this.#generation === "1.0"
        ? (update: Update) => "statusUpdate" in update && isTerminal(update.statusUpdate.status.state)
        : comesToRest;
    yield* this.#tasks.follow(stored, stored.version, ends);
  }

  async getTask(params: JsonObject): Promise<Task> {
    const { id, historyLength } = readParams(TaskRequest, params);
    return this.#tasks.present(await this.#tasks.refresh(await this.#tasks.get(id)), historyLength);
  }

  async listTasks(
    params: JsonObject,
  ): Promise<{ tasks: Task[]; nextPageToken: string; pageSize: number; totalSize: number }> {
    const { contextId, status, pageSize, pageToken, historyLength, statusTimestampAfter, includeArtifacts } =
      readParams(ListTasksRequest, params);
    const { db } = this.#call.bus;
    const [, at, key] = /^(\d{1,14})\.(\d{1,15})$/.exec(pageToken ?? "") ?? [];
    if (pageToken && !key) throw invalidParams("pageToken is not one that ListTasks gave.");
    const owner = ownerOf(this.#call);
    const open = await listTasks(db, owner, {
      states: ["TASK_STATE_SUBMITTED", "TASK_STATE_WORKING", "TASK_STATE_INPUT_REQUIRED"],
      limit: key ? 0 : 100,
    });
    for (const stored of open.tasks)
      if (!this.#agent.kinds[stored.kind]?.endless) await this.#tasks.refresh(stored);

    const before = key ? { at: new Date(Number(at)), key: Number(key) } : undefined;
    const query = {
      contextId,
      states: status && [status],
      changedAfter: statusTimestampAfter,
      before,
      limit: pageSize + 1,
    };
    const { tasks, total } = await listTasks(db, owner, query);
    const last = tasks[pageSize] && tasks[pageSize - 1];
    return {
      tasks: await Promise.all(
        tasks
          .slice(0, pageSize)
          .map((stored) => this.#tasks.present(stored, historyLength, includeArtifacts)),
      ),
      nextPageToken: last ? `${last.updatedAt.getTime()}.${last.key}` : "",
      pageSize,
      totalSize: total,
    };
  }

  async cancelTask(params: JsonObject): Promise<Task> {
    const stored = await this.#tasks.refresh(await this.#tasks.get(readParams(TaskRequest, params).id));
    if (isTerminal(stored.task.status.state)) {
      throw new ProtocolError("TASK_NOT_CANCELABLE", `The task ${stored.task.id} has ended already.`);
    }
    await this.#agent.kinds[stored.kind]?.cancel?.(stored, this.#call);
    const canceled = await this.#tasks.apply(stored, { steps: [{ state: "TASK_STATE_CANCELED" }] });
    this.#call.bus.signals.emit("committed");
    return this.#tasks.present(canceled);
  }

  async createPush(params: JsonObject): Promise<PushConfig> {
    const { taskId, ...config } = readParams(CreatePushRequest, params);
    const stored = await this.#tasks.get(taskId);
    return addWebhook(this.#call.bus, stored, config, this.#generation, stored.version);
  }

  async listPush(params: JsonObject): Promise<PushConfig[]> {
    const { bus } = this.#call;
    const { key } = await this.#tasks.get(readParams(ListPushRequest, params).taskId);
    return (await listWebhooks(bus.db, key)).map((webhook) => withoutCredentials(configOf(bus, webhook)));
  }

  async getPush(params: JsonObject): Promise<PushConfig> {
    const { id } = readParams(PushRequest, params);
    const config = (await this.listPush(params)).find((one) => one.id === id);
    if (!config) throw new ProtocolError("TASK_NOT_FOUND", `The task has no push configuration ${id}.`);
    return config;
  }

  async deletePush(params: JsonObject): Promise<void> {
    const { taskId, id } = readParams(PushRequest, params);
    await deleteWebhook(this.#call.bus.db, (await this.#tasks.get(taskId)).key, id);
  }

  async #start(request: SendRequest): Promise<Started> {
    const { message, push } = request;
    const { bus, space, caller } = this.#call;
    if (push) await checkPushUrl(bus, push);
    const resumed = message.taskId || message.contextId ? await this.#taskFor(request) : undefined;
    const contextId = resumed?.task.contextId ?? message.contextId ?? randomUUID();
    const call: Call = { bus, space, caller, retryKey: message.messageId, thread: contextId };

    let [before, stored] = [resumed, resumed];
    if (!before || !stored) {
      const answer = await this.#agent.answer(request, call);
      if ("parts" in answer)
        return { message: { messageId: randomUUID(), role: "ROLE_AGENT", contextId, parts: answer.parts } };
      assertStorable(message);
      const metadata = this.#generation === "0.1" ? { a2aVersion: "0.1" } : undefined;
      before = await this.#tasks.open(
        { ...answer, id: request.ownTaskId ?? answer.id },
        contextId,
        message,
        metadata,
      );
      stored =
        before.revision === 0 && answer.steps
          ? await this.#tasks.apply(before, { steps: answer.steps })
          : before;
    } else if (!hasHeard(before.task, message)) {
      const kind = this.#agent.kinds[before.kind];
      if (!kind?.resume)
        throw new ProtocolError("UNSUPPORTED_OPERATION", "This task takes no further messages.");
      assertStorable(message);
      stored = await this.#tasks.apply(
        before,
        (await kind.resume(before, request, call)) ?? { steps: [] },
        message,
      );
    }
    if (push) await addWebhook(bus, stored, push, this.#generation, before.version);
    const { endless, asksInFull } = this.#agent.kinds[stored.kind] ?? {};
    const { state, message: question } = stored.task.status;
    // ADK's AgentTool shows its model an error in place of what a task asks for.
    if (asksInFull && question && state === "TASK_STATE_INPUT_REQUIRED" && isFromAdk(message))
      return { message: { ...question, taskId: undefined } };
    const isDue = !endless && !request.returnImmediately;
    return { before, stored: isDue ? await this.#tasks.refresh(stored) : stored };
  }

  /** The task that a message goes on with: the one that it names, or one that waits in its conversation. */
  async #taskFor(request: SendRequest): Promise<StoredTask | undefined> {
    const { message, ownTaskId } = request;
    const { bus } = this.#call;
    const { taskId, contextId = "" } = message;
    if (taskId === undefined) {
      const key = await askingIn(bus)({ ...ownerOf(this.#call), contextId });
      const found = key === null ? undefined : await taskByKey(bus.db, key);
      const asking = found && (await this.#tasks.refresh(found));
      if (asking?.task.status.state !== "TASK_STATE_INPUT_REQUIRED") return undefined;
      return (await this.#isFor(asking, request)) ? asking : undefined;
    }

    const found = await this.#tasks.find(taskId);
    if (!found && ownTaskId) return undefined;
    if (!found) throw taskNotFound(taskId);
    const stored = await this.#tasks.refresh(found);
    if (contextId && contextId !== stored.task.contextId)
      throw invalidParams("message.contextId is not that of the task.");
    if (isTerminal(stored.task.status.state) && !hasHeard(stored.task, message)) throw hasEnded(stored);
    // Frameworks put a waiting task's id on whatever is said next.
    const isAsking = stored.task.status.state === "TASK_STATE_INPUT_REQUIRED";
    if (!isAsking || ownTaskId || (await this.#isFor(stored, request))) return stored;
    message.contextId = stored.task.contextId;
    return undefined;
  }

  async #isFor(stored: StoredTask, request: SendRequest): Promise<boolean> {
    const claims = this.#agent.kinds[stored.kind]?.claims;
    if (hasHeard(stored.task, request.message)) return true;
    return claims ? claims(stored, request, this.#call) : request.message.taskId !== undefined;
  }
}

function comesToRest(update: Update, isLatest: boolean): boolean {
  return isLatest && "statusUpdate" in update && isAtRest(update.statusUpdate.status.state);
}

function working(stored: StoredTask): StoredTask {
  return {
    ...stored,
    task: {
      ...stored.task,
      status: { state: "TASK_STATE_WORKING", timestamp: stored.task.status.timestamp },
    },
  };
}

function hasEnded({ task }: StoredTask): ProtocolError {
  return new ProtocolError(
    "UNSUPPORTED_OPERATION",
    `The task ${task.id} has ended. Send a message without its id.`,
  );
}
