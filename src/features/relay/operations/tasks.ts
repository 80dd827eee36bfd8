import { z } from "zod";
import { quoted } from "../../../core/atp/quote.js";
import { BusError } from "../../../core/errors.js";
import { type Call, endOf } from "../../../platform/call.js";
import { authorize } from "../../../platform/caller.js";
import type { Queryable } from "../../../platform/database/database.js";
import { pageSize } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { recordArrival } from "../../memory/arrival.js";
import { examine } from "../../memory/examine.js";
import { nextCommit } from "../../memory/feed.js";
import { contextsByKey, lockContexts } from "../../memory/queries/contexts.js";
import { settingsOf } from "../../memory/settings.js";
import { warningOf } from "../../memory/warning.js";
import { dispatchViews, moved, newExchange, settled } from "../dispatch/transitions.js";
import { DispatchView, isFinished, isSettled } from "../dispatch/view.js";
import {
  type Dispatch,
  listDispatches,
  lockDispatch,
  selectDispatch,
  updateDispatch,
} from "../queries/dispatches.js";

const TaskId = z.string().trim().min(1).max(64).describe("As dispatch gave it.");

async function findDispatch({ bus, space }: Call, taskId: string): Promise<Dispatch> {
  const found = await selectDispatch(bus.db, space, taskId);
  if (!found) throw new BusError("not_found", `This space has no dispatched task ${taskId}.`);
  return found;
}

async function viewOf({ bus }: Call, dispatch: Dispatch): Promise<DispatchView> {
  return (await dispatchViews(bus.db, [dispatch], "with answers"))[0] as DispatchView;
}

/** Only its sender, or an admin, steers a task. */
async function steer(
  call: Call,
  found: Dispatch,
  change: (tx: Queryable, current: Dispatch) => Promise<Dispatch>,
): Promise<DispatchView> {
  const { bus, caller } = call;
  if (found.caller !== caller.id) authorize(caller, "admin");
  const changed = await bus.db.transaction(async (tx) => {
    await lockContexts(tx, [found.context]);
    const next = await change(tx, await lockDispatch(tx, found));
    await updateDispatch(tx, next);
    return next;
  });
  bus.signals.emit("committed");
  bus.signals.emit("wake", "deliver");
  return viewOf(call, changed);
}

function lineOf({ taskId, id, state, agent, title }: DispatchView): string {
  return `${taskId} is ${state} with ${agent}: ${title} (${id})`;
}

function render(view: DispatchView): string {
  const { note, reply } = view;
  return [lineOf(view), reply?.record ? `${reply.id}\n${quoted(reply.record)}` : note]
    .filter(Boolean)
    .join("\n\n");
}

export const task = defineOperation({
  name: "task",
  summary: "Return the state of a dispatched task, and its answer.",
  scope: "read",
  route: "GET /v1/dispatches/{taskId}",
  effect: "reads",
  audience: "agents",
  examples: ['{"skill": "task", "taskId": "…", "wait": 30}'],
  input: z.strictObject({
    taskId: TaskId,
    wait: z
      .number()
      .min(0)
      .max(60)
      .default(0)
      .describe("Seconds to wait for it to end, or to ask for input."),
  }),
  output: DispatchView,
  async run({ taskId, wait }, call) {
    const until = performance.now() + wait * 1000;
    const { signal, release } = endOf(call);
    try {
      for (; ; await nextCommit(call.bus, signal)) {
        const found = await findDispatch(call, taskId);
        const isOver = isSettled(found.state) && (isFinished(found.state) || !found.canceling);
        if (isOver || signal.aborted || performance.now() >= until) return await viewOf(call, found);
      }
    } finally {
      release();
    }
  },
  render,
});

export const tasks = defineOperation({
  name: "tasks",
  summary: "List dispatched tasks, newest first.",
  scope: "read",
  route: "GET /v1/dispatches",
  effect: "reads",
  input: z.strictObject({
    open: z.boolean().default(false).describe("Only those that have not ended."),
    limit: pageSize(50, 200),
    cursor: z.int().min(0).optional().describe("From the page before."),
  }),
  output: z.object({ tasks: z.array(DispatchView), cursor: z.number().optional() }),
  async run({ open, limit, cursor }, { bus, space }) {
    const found = await listDispatches(bus.db, space, { open, before: cursor, limit: limit + 1 });
    return {
      tasks: await dispatchViews(bus.db, found.slice(0, limit), "brief"),
      cursor: found[limit] && found[limit - 1]?.number,
    };
  },
  render: (page) => page.tasks.map(lineOf).join("\n") || "No task has been dispatched.",
});

export const answerTask = defineOperation({
  name: "answerTask",
  summary: "Answer the question of an agent that needs input for a task.",
  scope: "write",
  route: "POST /v1/dispatches/{taskId}",
  effect: "writes",
  audience: "agents",
  textField: "message",
  examples: ['{"skill": "answerTask", "taskId": "…", "message": "Use UTF-8."}'],
  input: z.strictObject({
    taskId: TaskId,
    message: z.string().describe("The answer, as ATP text or plain text."),
  }),
  output: DispatchView,
  async run({ taskId, message }, call) {
    const found = await findDispatch(call, taskId);
    const [asked, question = asked] = await contextsByKey(call.bus.db, [
      found.context,
      found.progress.reply ?? found.context,
    ]);
    const submission = {
      message,
      tags: { ...call.tags, replyTo: question?.hash, user: asked?.record?.user ?? call.tags?.user },
      thread: found.progress.thread,
    };
    const arrival = await examine(call, submission, await settingsOf(call));
    if (arrival.faults) throw await warningOf(call, arrival);
    return steer(call, found, async (tx, current) => {
      if (current.state !== "input-required")
        throw new BusError("conflict", `The task is ${current.state}, and asks for no input.`);
      const { remoteTaskId, remoteContextId } = current.progress.exchange;
      const { key } = await recordArrival(tx, call, arrival);
      const exchange = { ...newExchange(key), remoteTaskId, remoteContextId };
      return moved(call.bus, current, "queued", undefined, { exchange, reply: undefined });
    });
  },
  render,
});

export const cancelTask = defineOperation({
  name: "cancelTask",
  summary: "Cancel a dispatched task, and tell its agent.",
  scope: "write",
  route: "DELETE /v1/dispatches/{taskId}",
  effect: "writes",
  input: z.strictObject({ taskId: TaskId }),
  output: DispatchView,
  async run({ taskId }, call) {
    return steer(call, await findDispatch(call, taskId), async (tx, current) => {
      if (current.state === "canceled") return current;
      if (isFinished(current.state)) throw new BusError("conflict", `The task is ${current.state} already.`);
      // A task that its agent has heard of is ended by the worker, which tells the agent.
      if (current.state !== "queued" || current.progress.exchange.remoteTaskId)
        return { ...current, canceling: true };
      return moved(call.bus, await settled(call.bus, tx, current, call.caller.actor, "canceled"), "canceled");
    });
  },
  render,
});
