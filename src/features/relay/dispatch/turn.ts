import { isTerminal, type Message, type Part } from "../../../core/a2a/model.js";
import { answerOf } from "../../../core/atp/handshake.js";
import type { Bus } from "../../../platform/bus.js";
import type { Call } from "../../../platform/call.js";
import type { Queryable } from "../../../platform/database/database.js";
import { describeSpan } from "../../../platform/tracing/spans.js";
import { recordArrival } from "../../memory/arrival.js";
import { contextsByKey, lockContexts, type StoredContext } from "../../memory/queries/contexts.js";
import { keptText } from "../../memory/secrets.js";
import { type SpaceSettings, settingsOf } from "../../memory/settings.js";
import { type StoredAgent, selectAgent } from "../queries/agents.js";
import { type Dispatch, type Exchange, lockDispatch, updateDispatch } from "../queries/dispatches.js";
import { headersFor } from "../registry/refresh.js";
import { type Remote, remoteAt } from "../remote.js";
import { rosterOf } from "../roster.js";
import { asAgent, textOf } from "../said.js";
import { readAnswer } from "./answer.js";
import { briefOf } from "./brief.js";
import { callOff } from "./call-off.js";
import { concluded } from "./conclude.js";
import { conversationOf } from "./conversation.js";
import { converse, type Ending, Interruption, LeaseLost } from "./converse.js";
import { type Rest, restOf } from "./follow.js";
import { patienceOf } from "./patience.js";
import { moved } from "./transitions.js";

const outcomes: Record<string, Ending["outcome"]> = {
  TASK_STATE_COMPLETED: "completed",
  TASK_STATE_REJECTED: "declined",
  TASK_STATE_INPUT_REQUIRED: "input-required",
};

/** One agent's turn at a task, from the lease to the next state. Any step can be repeated after a crash. */
export class Turn {
  readonly #bus: Bus;
  readonly #dispatch: Dispatch;
  readonly #exchange: Exchange;
  readonly #stop = new AbortController();
  readonly #abandoned = new AbortController();

  constructor(bus: Bus, dispatch: Dispatch) {
    this.#bus = bus;
    this.#dispatch = dispatch;
    this.#exchange = { ...dispatch.progress.exchange };
    if (dispatch.canceling) this.cancel();
  }

  cancel(): void {
    this.#stop.abort(new Interruption({ outcome: "canceled" }));
  }

  /** Leaves the task as it is, for another worker. */
  abandon(): void {
    for (const controller of [this.#stop, this.#abandoned]) controller.abort(new LeaseLost());
  }

  async run(): Promise<void> {
    const { db } = this.#bus;
    const { space, context, agentKey } = this.#dispatch;
    const settings = await settingsOf({ bus: this.#bus, space });
    const [task, sending = task] = (await contextsByKey(db, [context, this.#exchange.sending])) as [
      StoredContext,
      StoredContext?,
    ];
    const agent = await selectAgent(db, space, agentKey);

    if (!agent) {
      const outcome = this.#dispatch.canceling ? "canceled" : "failed";
      return this.#finish({ outcome, note: "The agent was removed." }, task, settings);
    }

    const headers = headersFor(this.#bus, agent);
    const remote = await remoteAt(
      this.#bus,
      agent.card.endpoint,
      headers,
      agent.timeoutSeconds * 1000 + 1000,
    );
    const ending = await this.#work(agent, remote, task, sending, settings).catch((error: unknown) => {
      if (!(error instanceof Interruption)) throw error;
      return this.#callOff(agent, remote, error.ending, task, settings);
    });
    await this.#finish(ending, task, settings);
  }

  /** Throws an `Interruption` where the turn ends and the agent's own task has not. */
  async #work(
    agent: StoredAgent,
    remote: Remote,
    task: StoredContext,
    sending: StoredContext,
    settings: SpaceSettings,
  ): Promise<Ending> {
    const [bus, exchange, { signal }] = [this.#bus, this.#exchange, this.#stop];
    if (!task.record || !sending.record) this.cancel();
    const isFirst = !exchange.sent && !exchange.remoteTaskId && !signal.aborted;
    const conversation = isFirst ? await conversationOf(bus, this.#dispatch, signal) : undefined;
    exchange.startedAt ??= bus.clock.now();
    const timer = this.#limitTime(agent, exchange.startedAt);
    try {
      signal.throwIfAborted();
      const message = await briefOf(bus, this.#dispatch, sending, sending.record ?? { v: 1 });
      const following = {
        remote,
        signal,
        exchange,
        message: { ...message, contextId: message.contextId ?? conversation },
        streaming: agent.card.streaming,
        report: (status?: Message) => this.#report(task, settings, status?.parts ?? []),
      };
      // This write fails for a worker that has lost its lease, which so sends nothing.
      const noteSending = (): Promise<void> =>
        this.#change((_tx, dispatch) => moved(bus, dispatch, "working", `Sent to ${agent.name}.`));
      const rest = await converse(following, patienceOf(settings.routing, signal), noteSending);
      const ending = await this.#endingOf(rest, task, settings);
      if (isTerminal(rest.state) || ending.outcome === "input-required") return ending;
      throw new Interruption(ending);
    } finally {
      clearTimeout(timer);
    }
  }

  /** The agent answers for its own time limit, and not for the sender's deadline. */
  #limitTime({ name, timeoutSeconds }: StoredAgent, startedAt: number): NodeJS.Timeout {
    const { deadline } = this.#dispatch.progress;
    const now = this.#bus.clock.now();
    const timeoutAt = startedAt + timeoutSeconds * 1000;
    const expiresAt = deadline ? Date.parse(deadline) : Infinity;
    // A task that has waited for input is taken up at its deadline, perhaps long after the agent's limit.
    const ending: Ending =
      expiresAt <= Math.max(timeoutAt, now)
        ? { outcome: "expired", note: `The task expired: its deadline was ${deadline}.` }
        : { outcome: "timeout", note: `${name} did not finish in time.` };
    const interrupt = (): void => this.#stop.abort(new Interruption(ending));
    const left = Math.min(timeoutAt, expiresAt) - now;
    if (left <= 0) interrupt();
    return setTimeout(interrupt, Math.max(0, left));
  }

  /** A task is with one agent at a time, so the agent stops before the turn ends. */
  async #callOff(
    { name }: StoredAgent,
    remote: Remote,
    ending: Ending,
    task: StoredContext,
    settings: SpaceSettings,
  ): Promise<Ending> {
    const { remoteTaskId, sent } = this.#exchange;
    // A worker that stopped in mid-send may have started a task whose id nobody knows.
    if (!remoteTaskId) return { ...ending, isKept: this.#dispatch.progress.exchange.startedAt !== undefined };
    const result = await callOff(remote, remoteTaskId, patienceOf(settings.routing, this.#abandoned.signal));
    if (result.fate === "completed" && sent && !ending.answer && ending.outcome !== "canceled") {
      const { status, artifacts } = result.task;
      return this.#endingOf(restOf(status.state, status.message, artifacts), task, settings);
    }
    // An agent that has declined has said that it is not at work, whatever state its task is left in.
    if (result.fate === "completed" || result.fate === "stopped" || ending.outcome === "declined")
      return ending;
    const isKept = result.fate === "running";
    const outlook = isKept ? `${name} did not stop when asked.` : `${name} could not be told to stop.`;
    return { ...ending, isKept, note: [ending.note, outlook].filter(Boolean).join(" ") };
  }

  /** Passes a status on. One that answers the handshake is remembered at once, and may end the turn. */
  async #report(task: StoredContext, settings: SpaceSettings, parts: Part[]): Promise<void> {
    const note = textOf(parts);
    const answer = note ? await readAnswer(this.#asAgent(), settings, task, parts) : undefined;
    if (answer?.refusal) throw new Interruption({ outcome: "halted", answer });
    const arrival = answer?.arrival;
    const handshake = arrival && answerOf(arrival.record);
    if (handshake === "declined") throw new Interruption({ outcome: "declined", answer });
    await this.#change(async (tx, dispatch) => {
      if (arrival && handshake) await recordArrival(tx, this.#asAgent(), arrival);
      return note ? moved(this.#bus, dispatch, "working", note) : dispatch;
    });
  }

  async #endingOf({ state, parts }: Rest, task: StoredContext, settings: SpaceSettings): Promise<Ending> {
    const outcome = outcomes[state] ?? "failed";
    const note = outcome === "completed" ? undefined : textOf(parts) || undefined;
    if (outcome === "failed") return { outcome, note: note ?? `The agent's task ended as ${state}.` };
    if (parts.length === 0 && outcome !== "declined") return { outcome };
    const answer = await readAnswer(
      this.#asAgent(),
      settings,
      task,
      parts,
      outcome === "declined" ? "decline" : undefined,
    );
    if (answer.refusal) return { outcome: "halted", answer };
    return { outcome: answer.arrival.record.signal === "decline" ? "declined" : outcome, note, answer };
  }

  /** The answer and the next state are one transaction, so a task is neither lost nor recorded twice. */
  async #finish(ending: Ending, task: StoredContext, settings: SpaceSettings): Promise<void> {
    const bus = this.#bus;
    const isFailure = ["failed", "timeout", "expired", "halted"].includes(ending.outcome);
    describeSpan({ "ctxbus.agent": this.#dispatch.progress.agent }, isFailure ? ending.outcome : undefined);
    const roster = await rosterOf(bus, task.space, settings.routing);
    await this.#change((tx, current) => concluded(tx, this.#asAgent(), current, ending, task, roster));
    bus.signals.emit("wake", "deliver");
  }

  async #change(change: (tx: Queryable, dispatch: Dispatch) => Dispatch | Promise<Dispatch>): Promise<void> {
    const settings = await settingsOf({ bus: this.#bus, space: this.#dispatch.space });
    await this.#bus.db.transaction(async (tx) => {
      // The context first, as in an erasure.
      const [task] = await lockContexts(tx, [this.#dispatch.context]);
      const current = await lockDispatch(tx, this.#dispatch);
      if (current.lease !== this.#dispatch.lease) throw new LeaseLost();
      const next = await change(tx, {
        ...current,
        progress: { ...current.progress, exchange: this.#exchange },
      });
      // An agent's notes may hold a secret, or quote a task that has been erased.
      for (const update of next.progress.updates)
        update.note = task?.record ? keptText(update.note, settings) : undefined;
      await updateDispatch(tx, next);
    });
    this.#bus.signals.emit("committed");
  }

  #asAgent(): Call {
    const { space, progress } = this.#dispatch;
    const call = asAgent(this.#bus, space, progress.agent);
    return { ...call, thread: progress.thread, retryKey: this.#exchange.messageId };
  }
}
