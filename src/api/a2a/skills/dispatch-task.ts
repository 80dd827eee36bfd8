import { attachmentOf } from "../../../core/a2a/attachments.js";
import type { TaskState } from "../../../core/a2a/model.js";
import { settingsOf } from "../../../features/memory/settings.js";
import { dispatchViews } from "../../../features/relay/dispatch/transitions.js";
import type { DispatchState } from "../../../features/relay/dispatch/view.js";
import { answerTask, cancelTask } from "../../../features/relay/operations/tasks.js";
import { selectDispatch } from "../../../features/relay/queries/dispatches.js";
import type { Call } from "../../../platform/call.js";
import { invoke } from "../../../platform/operation/invoke.js";
import type { NewTask, Step, TaskKind } from "../agent.js";
import { contextArtifact } from "./context-artifacts.js";
import { interpret, ownParts, textOf } from "./interpret.js";

const states: Record<DispatchState, TaskState> = {
  queued: "TASK_STATE_SUBMITTED",
  working: "TASK_STATE_WORKING",
  "input-required": "TASK_STATE_INPUT_REQUIRED",
  completed: "TASK_STATE_COMPLETED",
  declined: "TASK_STATE_REJECTED",
  failed: "TASK_STATE_FAILED",
  halted: "TASK_STATE_FAILED",
  canceled: "TASK_STATE_CANCELED",
};

export function dispatchedTask(taskId: string): NewTask {
  return { kind: "dispatch", subject: taskId, id: taskId };
}

/** A task that its sender dispatched over REST can be followed over A2A. */
export async function adoptDispatch(id: string, { bus, space, caller }: Call): Promise<NewTask | undefined> {
  return (await selectDispatch(bus.db, space, id))?.caller === caller.id ? dispatchedTask(id) : undefined;
}

export const dispatchTask: TaskKind = {
  async progress({ subject, memo }, { bus, space }) {
    const dispatch = await selectDispatch(bus.db, space, subject);
    const updates =
      dispatch?.progress.updates.filter(({ version }) => version > Number(memo.version ?? 0)) ?? [];
    const [view] = dispatch && updates.length > 0 ? await dispatchViews(bus.db, [dispatch], "brief") : [];
    if (!view) return undefined;

    const { id, taskId, agent, reply, faults, hold } = view;
    const steps = updates.flatMap(({ state, note, version }): Step[] => {
      const data = {
        id,
        taskId,
        state,
        ...(version === view.version && { agent, reply: reply?.id, faults, hold }),
      };
      // Once it has been at work, a task does not go back to submitted.
      const status = {
        state: state === "queued" && version > 1 ? states.working : states[state],
        parts: [{ text: note ?? `${id} is ${state}.` }, { data }],
      };
      return state === "completed" && reply
        ? [{ artifact: contextArtifact(reply.id, "answer"), lastChunk: true }, status]
        : [status];
    });
    return { steps, memo: { version: view.version }, quotes: [id] };
  },

  async claims(_task, request, call) {
    const { operation, guessed, explicit } = interpret(request, await settingsOf(call));
    if (explicit) return false;
    if (request.message.taskId) return true;
    return guessed
      ? operation.name === "recall" || guessed === "perhaps a write"
      : operation.name === "remember";
  },

  async resume({ subject }, { message }, call) {
    const parts = ownParts(message);
    const attachments = parts.filter(({ text }) => text === undefined).map(attachmentOf);
    await invoke(answerTask, { taskId: subject, message: textOf(parts) }, { ...call, tags: { attachments } });
    return undefined;
  },

  async cancel({ subject }, call) {
    await invoke(cancelTask, { taskId: subject }, call);
  },
};
