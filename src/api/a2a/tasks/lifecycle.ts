import { randomUUID } from "node:crypto";
import { isTerminal, type Message, type Task, type Update, withArtifact } from "../../../core/a2a/model.js";
import { canonicalJson, sha256Hex } from "../../../core/context/hash.js";
import { redacted } from "../../../core/secrets/redact.js";
import { nextCommit } from "../../../features/memory/feed.js";
import { type Call, endOf } from "../../../platform/call.js";
import type { Agent, NewTask, Progress, Step } from "../agent.js";
import { invalidParams, taskNotFound } from "../protocol/errors.js";
import {
  insertTask,
  type Owner,
  type StoredTask,
  saveTask,
  selectTask,
  taskByKey,
  updatesAfter,
} from "../queries/tasks.js";

const artifactsKept = 100;
const messagesKept = 50;

export function ownerOf({ space, caller }: Call): Owner {
  return { space, owner: caller.id };
}

/** The tasks of one agent, as one caller sees them. */
export class Tasks {
  readonly #agent: Agent;
  readonly #call: Call;

  constructor(agent: Agent, call: Call) {
    this.#agent = agent;
    this.#call = call;
  }

  /** Starts a task, or finds the one that the caller has for the same subject. */
  async open(
    { kind, subject, id, memo = {}, quotes = [] }: NewTask,
    contextId: string,
    message?: Message,
    metadata?: Task["metadata"],
  ): Promise<StoredTask> {
    const status = { state: "TASK_STATE_SUBMITTED" as const, timestamp: this.#now().toISOString() };
    const task: Task = { id: id ?? randomUUID(), contextId, status, metadata };
    if (message && !this.#agent.kinds[kind]?.forgetful) task.history = [asHistory(message, task)];
    const stored = await insertTask(this.#call.bus.db, {
      ...ownerOf(this.#call),
      kind,
      subject,
      memo,
      quotes: [subject, ...quotes],
      task,
    });
    if (!stored) throw invalidParams(`The task id ${task.id} is in use.`);
    return stored;
  }

  async find(id: string): Promise<StoredTask | undefined> {
    const stored = await selectTask(this.#call.bus.db, ownerOf(this.#call), id);
    const adopted = stored ? undefined : await this.#agent.adopt?.(id, this.#call);
    return adopted ? this.open(adopted, randomUUID()) : stored;
  }

  async get(id: string): Promise<StoredTask> {
    const stored = await this.find(id);
    if (!stored) throw taskNotFound(id);
    return stored;
  }

  /** Brings a task up to date with its subject. */
  async refresh(stored: StoredTask): Promise<StoredTask> {
    if (isTerminal(stored.task.status.state)) return stored;
    const progress = await this.#agent.kinds[stored.kind]?.progress(stored, this.#call);
    // If another reader was first, it saved the same progress.
    return progress ? ((await this.#save(stored, progress)) ?? this.#reload(stored)) : stored;
  }

  /** Saves what only this caller knows, on top of whatever others have saved. */
  async apply(stored: StoredTask, progress: Progress, message?: Message): Promise<StoredTask> {
    for (let current = stored; ; current = await this.#reload(stored)) {
      const steps = isTerminal(current.task.status.state) ? [] : progress.steps;
      const saved = await this.#save(current, { ...progress, steps }, message);
      if (saved) return saved;
    }
  }

  /** The updates after a version, until one ends the stream or the caller goes. Each is read when it is asked for. */
  async *follow(
    stored: StoredTask,
    after: number,
    isLast: (update: Update, latest: boolean) => boolean,
  ): AsyncGenerator<Update> {
    const { bus } = this.#call;
    const { signal, release } = endOf(this.#call);
    try {
      for (let seen = after; !signal.aborted; ) {
        let current = await this.#reload(stored);
        const { revision } = current;
        if (current.version <= seen) current = await this.refresh(current);
        const updates = current.version > seen ? await updatesAfter(bus.db, stored.key, seen) : [];
        for (const { number, update } of updates) {
          yield await this.presentUpdate(update);
          seen = number;
          if (isLast(update, number >= current.version)) return;
        }
        if (updates.length > 0) continue;
        if (isTerminal(current.task.status.state)) return;
        if (current.revision === revision) await nextCommit(bus, signal);
      }
    } finally {
      release();
    }
  }

  async present({ task }: StoredTask, historyLength?: number, artifacts = true): Promise<Task> {
    const history = historyLength === 0 ? undefined : task.history?.slice(-(historyLength ?? Infinity));
    const shown =
      artifacts && task.artifacts
        ? ((await this.#agent.present?.(task.artifacts, this.#call)) ?? task.artifacts)
        : undefined;
    return { ...task, history, artifacts: shown };
  }

  async presentUpdate(update: Update): Promise<Update> {
    if (!("artifactUpdate" in update) || !this.#agent.present) return update;
    const [artifact = update.artifactUpdate.artifact] = await this.#agent.present(
      [update.artifactUpdate.artifact],
      this.#call,
    );
    return { artifactUpdate: { ...update.artifactUpdate, artifact } };
  }

  async #reload({ key, task }: StoredTask): Promise<StoredTask> {
    const stored = await taskByKey(this.#call.bus.db, key);
    if (!stored) throw taskNotFound(task.id);
    return stored;
  }

  async #save(
    stored: StoredTask,
    { steps, memo, quotes = [] }: Progress,
    message?: Message,
  ): Promise<StoredTask | undefined> {
    const now = this.#now();
    const task = { ...stored.task };
    const remember = (said: Message | undefined): void => {
      if (said && task.history && !hasHeard(task, said))
        task.history = [...task.history, asHistory(said, task)].slice(-messagesKept);
    };
    if (message) remember(task.status.message);
    remember(message);
    const updates = steps.map((step) => updateOf(step, task, now));
    for (const update of updates) {
      if ("statusUpdate" in update) task.status = update.statusUpdate.status;
      else task.artifacts = withArtifact(task.artifacts ?? [], update.artifactUpdate).slice(-artifactsKept);
    }
    const next = {
      ...stored,
      task,
      memo: { ...stored.memo, ...memo },
      quotes: [...new Set([...stored.quotes, ...quotes])],
      version: stored.version + updates.length,
      revision: stored.revision + 1,
    };
    return (await saveTask(this.#call.bus.db, next, updates, now)) ? next : undefined;
  }

  #now(): Date {
    return new Date(this.#call.bus.clock.now());
  }
}

function updateOf(step: Step, { id: taskId, contextId }: Task, now: Date): Update {
  if ("artifact" in step) return { artifactUpdate: { taskId, contextId, ...step } };
  const message = step.parts && {
    messageId: randomUUID(),
    role: "ROLE_AGENT" as const,
    taskId,
    contextId,
    parts: step.parts,
  };
  return {
    statusUpdate: { taskId, contextId, status: { state: step.state, message, timestamp: now.toISOString() } },
  };
}

/** A retry has the id and the content of an earlier message. Some clients use one id for everything. */
export function hasHeard(task: Task, message: Message): boolean {
  const contentOf = ({ parts }: Message): string =>
    canonicalJson(parts.map(({ text, data, url }) => text ?? url ?? data ?? null));
  const earlier = task.history?.filter(({ messageId }) => messageId === message.messageId) ?? [];
  return earlier.some((said) => contentOf(said) === contentOf(asHistory(message, task)));
}

/** A file's bytes, and any secret that the space lets stand, are with the context or hold, and are not kept twice. */
function asHistory(message: Message, { id, contextId }: Task): Message {
  const parts = message.parts.map((part) =>
    part.raw === undefined
      ? part
      : { text: `File: ${part.filename ?? "unnamed"} (${sha256Hex(part.raw).slice(0, 16)})` },
  );
  const { messageId } = message;
  return { ...redacted({ ...message, parts }), messageId, taskId: id, contextId };
}
