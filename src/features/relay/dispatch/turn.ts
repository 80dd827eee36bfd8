import { setTimeout as sleep } from "node:timers/promises";
import type { Message, Part } from "../../../core/a2a/model.js";
import { answerOf } from "../../../core/atp/handshake.js";
import { writeWarning } from "../../../core/atp/write.js";
import { BusError, messageOf } from "../../../core/errors.js";
import type { Bus } from "../../../platform/bus.js";
import type { Call } from "../../../platform/call.js";
import type { Queryable } from "../../../platform/database/database.js";
import { OutboundError } from "../../../platform/outbound/error.js";
import { recordArrival } from "../../memory/arrival.js";
import { keepHold } from "../../memory/holds.js";
import { contextsByKey, lockContexts, type StoredContext } from "../../memory/queries/contexts.js";
import { type SpaceSettings, settingsOf } from "../../memory/settings.js";
import { type StoredAgent, selectAgent } from "../queries/agents.js";
import { type Dispatch, type Exchange, lockDispatch, updateDispatch } from "../queries/dispatches.js";
import { headersFor } from "../registry/refresh.js";
import { type Remote, remoteAt } from "../remote.js";
import { rosterOf } from "../roster.js";
import { rank } from "../routing/rank.js";
import { rounded } from "../trust/score.js";
import { type Answer, readAnswer, textOf } from "./answer.js";
import { briefOf } from "./brief.js";
import { follow, type Rest } from "./follow.js";
import { assigned, moved, settled } from "./transitions.js";
import type { Outcome } from "./view.js";

interface Ending {
  outcome: Outcome | "input-required";
  note?: string;
  answer?: Answer;
}

/** Thrown to end a turn before its remote task rests. */
class Interruption extends Error {
  readonly ending: Ending;

  constructor(ending: Ending) {
    super(ending.outcome);
    this.ending = ending;
  }
}

/** Another worker has the task now. */
export class LeaseLost extends Error {}

const actor = "relay";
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
  #remote: Remote | undefined;

  constructor(bus: Bus, dispatch: Dispatch) {
    this.#bus = bus;
    this.#dispatch = dispatch;
    this.#exchange = { startedAt: bus.clock.now(), ...dispatch.progress.exchange };
    if (dispatch.canceling) this.cancel();
  }

  cancel(): void {
    this.#stop.abort(new Interruption({ outcome: "canceled" }));
  }

  /** Leaves the task as it is, for another worker. */
  abandon(): void {
    this.#stop.abort(new LeaseLost());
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

    const ending = agent
      ? await this.#converse(agent, task, sending, settings).catch(async (error: unknown) => {
          if (!(error instanceof Interruption)) throw error;
          const { remoteTaskId } = this.#exchange;
          // The task ends here whether or not the agent can be told.
          if (remoteTaskId) await this.#remote?.cancelTask(remoteTaskId).catch(() => {});
          return error.ending;
        })
      : {
          outcome: this.#dispatch.canceling ? ("canceled" as const) : ("failed" as const),
          note: "The agent was removed.",
        };
    await this.#finish(ending, task, settings);
  }

  async #converse(
    agent: StoredAgent,
    task: StoredContext,
    sending: StoredContext,
    settings: SpaceSettings,
  ): Promise<Ending> {
    const { signal } = this.#stop;
    const { deadline } = this.#dispatch.progress;
    const timeoutMs = agent.timeoutSeconds * 1000;
    const remote = await remoteAt(
      this.#bus,
      agent.card.endpoint,
      headersFor(this.#bus, agent),
      timeoutMs + 1000,
    );
    this.#remote = remote;
    if (!task.record || !sending.record) this.cancel();
    const left =
      Math.min((this.#exchange.startedAt ?? 0) + timeoutMs, deadline ? Date.parse(deadline) : Infinity) -
      this.#bus.clock.now();
    const timeOut = (): void =>
      this.#stop.abort(
        new Interruption({ outcome: "timeout", note: `${agent.name} did not finish in time.` }),
      );
    if (left <= 0 && !this.#exchange.sent) timeOut();
    signal.throwIfAborted();

    // A task that is taken over gets a moment in any case: its answer may be waiting.
    const timer = setTimeout(timeOut, this.#exchange.sent ? Math.max(left, 2000) : left);
    try {
      await this.#change((_tx, dispatch) => moved(this.#bus, dispatch, "working", `Sent to ${agent.name}.`));
      const message = await briefOf(this.#bus, this.#dispatch, sending, sending.record ?? { v: 1 });
      const report = (status?: Message): Promise<void> => this.#report(task, settings, status?.parts ?? []);
      for (let tries = 1; ; tries++) {
        try {
          const rest = await follow({
            remote,
            message,
            signal,
            report,
            streaming: agent.card.streaming,
            exchange: this.#exchange,
          });
          return await this.#endingOf(rest, task, settings);
        } catch (error) {
          signal.throwIfAborted();
          const isOurs =
            error instanceof LeaseLost || (error instanceof BusError && error.code === "unavailable");
          if (isOurs || error instanceof Interruption) throw error;
          const retryable = error instanceof OutboundError && error.retryable;
          if (!retryable || tries >= settings.routing.tries)
            return { outcome: retryable ? "unreachable" : "failed", note: messageOf(error) };
          await sleep(settings.routing.retrySeconds * 1000 * 2 ** (tries - 1), undefined, { signal }).catch(
            () => signal.throwIfAborted(),
          );
        }
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /** Passes a status on. One that answers the handshake is remembered at once, and may end the turn. */
  async #report(task: StoredContext, settings: SpaceSettings, parts: Part[]): Promise<void> {
    const note = textOf(parts);
    const answer = note ? await readAnswer(this.#asAgent(), settings, task.hash, parts) : undefined;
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
      task.hash,
      parts,
      outcome === "declined" ? "decline" : undefined,
    );
    if (answer.refusal) return { outcome: "halted", answer };
    return { outcome: answer.arrival.record.signal === "decline" ? "declined" : outcome, note, answer };
  }

  /** The answer and the next state are one transaction, so a task is neither lost nor recorded twice. */
  async #finish(
    { outcome, note, answer }: Ending,
    task: StoredContext,
    settings: SpaceSettings,
  ): Promise<void> {
    const bus = this.#bus;
    const { routing } = settings;
    const roster = await rosterOf(bus, task.space, routing);
    await this.#change(async (tx, current) => {
      if (answer?.refusal) {
        const { faults } = answer.refusal;
        const hold = await keepHold(tx, this.#asAgent(), "remember", answer.submission, answer.refusal);
        return moved(
          bus,
          await settled(bus, tx, current, actor, "halted"),
          "halted",
          writeWarning(faults, { hold }),
          { faults, hold },
        );
      }
      const reply =
        answer && (await recordArrival(tx, this.#asAgent(), answer.arrival).catch(unlessErased))?.key;
      if (outcome === "input-required") return moved(bus, current, outcome, note, { reply });

      const seconds = (bus.clock.now() - (this.#exchange.startedAt ?? 0)) / 1000;
      const efficiency = {
        completed: rounded(routing.expectedSeconds / (routing.expectedSeconds + seconds)),
        timeout: 0,
      }[outcome as string];
      const ended = await settled(bus, tx, current, actor, outcome, efficiency);
      if (outcome === "completed" || outcome === "canceled")
        return moved(bus, ended, outcome, note, { reply });

      const { attempts, deadline } = ended.progress;
      const mayGoOn =
        attempts.length < routing.agentsPerTask &&
        !ended.canceling &&
        !(deadline && Date.parse(deadline) <= bus.clock.now());
      const tried = attempts.map(({ agent }) => agent);
      const next = mayGoOn ? rank(roster, routedPart(task), tried) : undefined;
      const why = note ?? `${ended.progress.agent} ${outcome}.`;
      if (!next || "code" in next)
        return moved(bus, ended, outcome === "declined" ? outcome : "failed", why, { reply });
      return assigned(bus, tx, moved(bus, ended, "working", why), actor, next);
    });
    bus.signals.emit("wake", "deliver");
  }

  async #change(change: (tx: Queryable, dispatch: Dispatch) => Dispatch | Promise<Dispatch>): Promise<void> {
    await this.#bus.db.transaction(async (tx) => {
      // The context first, as in an erasure.
      const [task] = await lockContexts(tx, [this.#dispatch.context]);
      const current = await lockDispatch(tx, this.#dispatch);
      if (current.lease !== this.#dispatch.lease) throw new LeaseLost();
      const next = await change(tx, {
        ...current,
        progress: { ...current.progress, exchange: this.#exchange },
      });
      // An agent's notes may quote a task that has been erased.
      if (!task?.record) for (const update of next.progress.updates) update.note = undefined;
      await updateDispatch(tx, next);
    });
    this.#bus.signals.emit("committed");
  }

  #asAgent(): Call {
    const { space, agentKey, progress } = this.#dispatch;
    const id = `agent:${agentKey}`;
    const caller = {
      id,
      actor: id,
      agent: progress.agent,
      scopes: [],
      spaces: [space],
      speaksForOthers: false,
      local: false,
    };
    return { bus: this.#bus, space, caller, thread: progress.thread, retryKey: this.#exchange.messageId };
  }
}

/** A reply that is dispatched is routed by the tags that it inherits, too. */
function routedPart({
  record,
  mode,
  priority,
  zone,
}: Pick<StoredContext, "record" | "mode" | "priority" | "zone">): Parameters<typeof rank>[1] {
  return {
    ...record,
    mode: mode ?? undefined,
    priority: priority ?? undefined,
    targetZone: zone ?? undefined,
  };
}

function unlessErased(error: unknown): undefined {
  if (error instanceof BusError && error.code === "erased") return undefined;
  throw error;
}
