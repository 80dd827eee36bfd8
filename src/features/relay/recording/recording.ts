import {
  type Artifact,
  isAtRest,
  isTerminal,
  type Part,
  type TaskState,
  withArtifact,
} from "../../../core/a2a/model.js";
import type { Call } from "../../../platform/call.js";
import { type Rest, restOf } from "../dispatch/follow.js";
import type { StoredAgent } from "../queries/agents.js";
import { saveRecordedTask, type TaskAddress } from "../queries/recorded-tasks.js";
import { backlogOf } from "./backlog.js";
import { type Asked, askedOf, rememberAnswer, rememberSent, type Sent } from "./remember.js";

/** One answer, or one event of a stream, in any version of A2A. A message is heard as a task that is completed. */
export interface Heard {
  taskId?: string;
  contextId?: string;
  state?: TaskState;
  /** Of the message, or of the status. */
  said?: Part[];
  /** It is a whole task, and these are its artifacts. */
  artifacts?: Artifact[];
  /** What a whole task's history ends with, if that is the agent's. */
  lastSaid?: Part[];
  chunk?: { artifact: Artifact; append?: boolean };
}

/** A poll may reach this process before another has written the message that started the task. */
const otherProcessMs = 1000;
const answersHandshake = /^(?:#\w+_Ack\b|==(?:accept|decline|rephrase)==)/im;

/** Remembers both sides of one request to an agent, as it passes. Nothing here makes the caller wait. */
export class Recording {
  readonly #call: Call;
  readonly #agent: Pick<StoredAgent, "name" | "key">;
  readonly #sent: Sent | undefined;
  #begun = false;
  #answered = false;
  /** Set where an answer may come by another request than this one. */
  #task: TaskAddress | undefined;
  #asked: Asked | undefined;
  #artifacts: Artifact[] = [];
  #lastSaid: Part[] = [];

  /** Without `sent`, the request asks after an earlier task. */
  constructor(call: Call, agent: Pick<StoredAgent, "name" | "key">, sent: Sent | undefined) {
    backlogOf(call.bus).assertRoom();
    this.#call = { bus: call.bus, space: call.space, caller: call.caller };
    this.#agent = agent;
    this.#sent = sent;
  }

  hear(heard: Heard, inStream: boolean): void {
    const { state, said = [], artifacts, chunk } = heard;
    const isFirst = !this.#begun;
    if (isFirst) this.#begin(heard);
    if (artifacts?.length) this.#artifacts = artifacts;
    if (chunk) this.#artifacts = withArtifact(this.#artifacts, { taskId: "", contextId: "", ...chunk });
    // After an answer to its question, a stream opens with the task as it stood before.
    const isBefore =
      isFirst && inStream && artifacts && this.#sent?.message.taskId && state && !isTerminal(state);
    if (!state || isBefore) return;

    if (isAtRest(state)) {
      const rest = restOf(state, { parts: said }, this.#artifacts);
      // Some agents give their answer as a status, and then complete the task without a word.
      const isSilent = rest.parts.length === 0 && state === "TASK_STATE_COMPLETED";
      this.#answered = true;
      this.#answer(isSilent ? { state, parts: heard.lastSaid ?? this.#lastSaid } : rest);
    } else if (said.length > 0) {
      this.#lastSaid = said;
      if (said.some(({ text }) => text && answersHandshake.test(text))) this.#answer({ state, parts: said });
    }
  }

  /** `error` is the agent's own answer to a request that it refused. */
  end(error?: string): void {
    if (!this.#sent) return;
    if (!this.#begun) this.#begin({});
    if (error === undefined || this.#answered) return;
    // The task, if there is one, may yet go on.
    this.#answer({ state: "TASK_STATE_FAILED", parts: [{ text: error }] }, "leaving the task open");
  }

  /** The message is remembered only now, since the agent may be the one to name its conversation. */
  #begin({ taskId, contextId, state }: Heard): void {
    const [call, sent, { name, key }] = [this.#call, this.#sent, this.#agent];
    const addressOf = (id: string | undefined): TaskAddress | undefined =>
      id === undefined ? undefined : { space: call.space, agentKey: key, taskId: id };
    const endsAtOnce = sent && !sent.message.taskId && state && isTerminal(state);
    const task = endsAtOnce ? undefined : addressOf(taskId);
    this.#begun = true;
    this.#task = task;
    call.thread = contextId ?? sent?.message.contextId;
    if (!sent) return;
    this.#later(sent.message.parts, async () => {
      this.#asked = await rememberSent(call, name, sent, addressOf(sent.message.taskId));
      const recorded = { asked: this.#asked.key, answered: null };
      if (task) await saveRecordedTask(call.bus.db, task, recorded, new Date(call.bus.clock.now()));
    });
  }

  #answer(rest: Rest, how?: "leaving the task open"): void {
    const [call, task] = [this.#call, this.#task];
    const write = async (): Promise<boolean> => {
      // A task that rests more than once may have been sent more meanwhile, or its message may have been erased.
      const asked = task ? await askedOf(call, task) : this.#asked;
      if (asked) await rememberAnswer(call, this.#agent.name, asked, rest, how ? undefined : task);
      return asked !== undefined;
    };
    this.#later(rest.parts, async () => {
      if ((await write()) || this.#sent || call.bus.db.kind === "embedded") return;
      setTimeout(() => call.bus.stopping.aborted || this.#later(rest.parts, write), otherProcessMs).unref();
    });
  }

  #later(parts: Part[], write: () => Promise<unknown>): void {
    const { bus, space, thread } = this.#call;
    const bytes = parts.reduce((sum, { text, raw }) => sum + (text ?? raw ?? "").length, 0);
    const conversation = thread ?? this.#task?.taskId ?? this.#sent?.message.messageId;
    backlogOf(bus).add(`${space} ${conversation}`, bytes, write);
  }
}
