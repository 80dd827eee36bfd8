import { randomUUID } from "node:crypto";
import { titleOf } from "../../../core/context/title.js";
import { clipped } from "../../../core/text/canonical.js";
import type { Bus } from "../../../platform/bus.js";
import type { Queryable } from "../../../platform/database/database.js";
import { contextsByKey, lockContexts } from "../../memory/queries/contexts.js";
import { appendEvents, type NewEvent } from "../../memory/queries/events.js";
import type { Dispatch, Exchange, Progress } from "../queries/dispatches.js";
import { storable } from "../registry/card.js";
import { nameKey } from "../routing/directory.js";
import type { Routing } from "../routing/view.js";
import type { DispatchState, DispatchView, Outcome, Update } from "./view.js";

const updatesKept = 20;

type Moving = Pick<Dispatch, "state" | "progress">;

/** The dispatch in a new state, with an update that its sender can follow. */
export function moved<Task extends Moving>(
  bus: Bus,
  dispatch: Task,
  state: DispatchState,
  note?: string,
  changes: Partial<Progress> = {},
): Task {
  const { updates } = dispatch.progress;
  const update: Update = {
    version: (updates.at(-1)?.version ?? 0) + 1,
    state,
    note: note ? clipped(storable(note), 2000) : undefined,
    at: new Date(bus.clock.now()).toISOString(),
  };
  return {
    ...dispatch,
    state,
    progress: { ...dispatch.progress, ...changes, updates: [...updates, update].slice(-updatesKept) },
  };
}

export function newExchange(sending: number): Exchange {
  return { messageId: randomUUID(), sending };
}

async function noteOnTask(tx: Queryable, key: number, event: NewEvent): Promise<void> {
  const contexts = await lockContexts(tx, [key]);
  await appendEvents(
    tx,
    contexts.map((context) => ({ context, event })),
  );
}

/** Gives a task to the agent that routing chose. The choice is an event, and no part of the record. */
export async function assigned<Task extends Moving & Pick<Dispatch, "context" | "taskId">>(
  bus: Bus,
  tx: Queryable,
  dispatch: Task,
  actor: string,
  { agent, capability, candidates }: Routing,
): Promise<Task & { agentKey: string }> {
  const recordedAt = bus.clock.now();
  const facts = { assignee: agent, task: dispatch.taskId };
  await noteOnTask(tx, dispatch.context, {
    kind: "assigned",
    recordedAt,
    actor,
    facts,
    details: { capability, candidates },
  });
  const attempts = [...dispatch.progress.attempts, { agent, assignedAt: new Date(recordedAt).toISOString() }];
  const changes = { agent, attempts, exchange: newExchange(dispatch.context), reply: undefined };
  return { ...moved(bus, dispatch, "queued", `Assigned to ${agent}.`, changes), agentKey: nameKey(agent) };
}

/** Ends the present agent's turn. Trust is worked out from this event. */
export async function settled(
  bus: Bus,
  tx: Queryable,
  dispatch: Dispatch,
  actor: string,
  outcome: Outcome,
  efficiency?: number,
): Promise<Dispatch> {
  const recordedAt = bus.clock.now();
  const { agent, attempts } = dispatch.progress;
  const facts = { assignee: agent, task: dispatch.taskId, outcome, efficiency };
  await noteOnTask(tx, dispatch.context, { kind: "settled", recordedAt, actor, facts });
  const ended = attempts.map((attempt) =>
    attempt.outcome ? attempt : { ...attempt, outcome, endedAt: new Date(recordedAt).toISOString() },
  );
  return { ...dispatch, progress: { ...dispatch.progress, attempts: ended } };
}

export async function dispatchViews(
  db: Queryable,
  dispatches: Dispatch[],
  answers: "with answers" | "brief",
): Promise<DispatchView[]> {
  const keys = dispatches.flatMap(({ context, progress }) => [context, progress.reply ?? context]);
  const contexts = new Map((await contextsByKey(db, keys)).map((context) => [context.key, context]));
  return dispatches.map(({ taskId, state, caller, context, progress }) => {
    const { agent, thread, deadline, hops, faults, hold, attempts, updates, createdAt } = progress;
    const task = contexts.get(context);
    const reply = contexts.get(progress.reply ?? -1);
    const latest = updates.at(-1);
    return {
      id: task?.id ?? "",
      taskId,
      state,
      version: latest?.version ?? 0,
      title: titleOf(task?.record ?? undefined),
      from: task?.sender ?? undefined,
      agent,
      priority: task?.priority ?? "Normal",
      handshake: task?.state.handshake ?? "open",
      thread,
      deadline,
      hops,
      note: latest?.note,
      reply: reply && { id: reply.id, record: (answers === "with answers" && reply.record) || undefined },
      faults,
      hold,
      attempts,
      updates,
      caller,
      createdAt,
      updatedAt: latest?.at ?? createdAt,
    };
  });
}
