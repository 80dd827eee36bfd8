import { writeWarning } from "../../../core/atp/write.js";
import { sha256Hex } from "../../../core/context/hash.js";
import { BusError } from "../../../core/errors.js";
import { arbitrate } from "../../../features/catalogue.js";
import { findHold } from "../../../features/memory/holds.js";
import { mends } from "../../../features/memory/mending.js";
import { remember, rememberedOf } from "../../../features/memory/operations/remember.js";
import { findByReference } from "../../../features/memory/references.js";
import { settingsOf } from "../../../features/memory/settings.js";
import { dispatch } from "../../../features/relay/operations/dispatch.js";
import { latestDispatchOf } from "../../../features/relay/queries/dispatches.js";
import type { Call } from "../../../platform/call.js";
import { invoke } from "../../../platform/operation/invoke.js";
import type { NewTask, Progress, TaskKind } from "../agent.js";
import { invalidParams } from "../protocol/errors.js";
import type { SendRequest } from "../protocol/read-message.js";
import { callFor, partsOf, refusalParts } from "./answers.js";
import { type Intent, interpret, ownParts, textOf } from "./interpret.js";

function markOf(faults: unknown): string {
  return sha256Hex(JSON.stringify(faults));
}

function asking(warning: BusError): Required<Progress> {
  const { faults, related = [] } = warning.details as { faults: unknown; related?: { id: string }[] };
  const steps = [{ state: "TASK_STATE_INPUT_REQUIRED" as const, parts: refusalParts(warning) }];
  return { steps, memo: { faults: markOf(faults) }, quotes: related.map(({ id }) => id) };
}

function isHeld(error: unknown): error is BusError {
  return error instanceof BusError && error.details.hold !== undefined;
}

/** The task for a message that was held. Any other error is thrown on. */
export function heldTask(error: unknown): NewTask {
  if (!isHeld(error)) throw error;
  return { kind: "hold", subject: String(error.details.hold), ...asking(error) };
}

async function rememberedAs(call: Call, id: string, operation: string): Promise<Progress> {
  const { key, hash, record, state } = await findByReference(call, id);
  const remembered = record && rememberedOf({ key, id, hash, record, created: true, status: state.status });
  const taskId = operation === "dispatch" ? await latestDispatchOf(call.bus.db, key) : undefined;
  const parts = !remembered
    ? [{ text: `${id} was erased.` }]
    : taskId
      ? partsOf(dispatch, { ...remembered, taskId })
      : partsOf(remember, remembered);
  return {
    steps: [
      { artifact: { artifactId: id, name: "remembered", parts } },
      { state: "TASK_STATE_COMPLETED", parts },
    ],
    quotes: [id],
  };
}

function correctionIn({ guessed, inputs: [given = {}] }: Intent, { message }: SendRequest): unknown {
  if (guessed) return textOf(ownParts(message));
  return Object.keys(given).join() === "message" ? given.message : given;
}

/** A hold waits for input, and ends by a corrected message or by arbitration. */
export const holdTask: TaskKind = {
  asksInFull: true,
  async progress({ subject, memo }, call) {
    const { id, state, faults, contextId, operation } = await findHold(call, subject);
    if (contextId) return rememberedAs(call, contextId, operation);
    if (state !== "open")
      return { steps: [{ state: "TASK_STATE_REJECTED", parts: [{ text: `${id} was ${state}.` }] }] };
    if (markOf(faults) === memo.faults) return undefined;
    return asking(
      new BusError("intersect_warning", writeWarning(faults, { hold: id }), { faults, hold: id }),
    );
  },

  /** A note must never be carried out as a task, nor a task be filed as a note. */
  async claims({ subject }, request, call) {
    const intent = interpret(request, await settingsOf(call));
    const hold = await findHold(call, subject);
    const { name } = intent.operation;
    const namesTask = request.message.taskId !== undefined;
    if (name === "arbitrate") return namesTask;
    if (intent.explicit && name !== hold.operation) return false;
    if (namesTask) return true;
    const isWrite = name === "remember" || name === "dispatch";
    return isWrite && mends(hold, { message: correctionIn(intent, request), tags: intent.tags });
  },

  async resume({ subject }, request, call) {
    const intent = interpret(request, await settingsOf(call));
    const { name } = intent.operation;
    if (intent.explicit && name !== "arbitrate" && name !== (await findHold(call, subject)).operation) {
      throw invalidParams("This task waits for a corrected message, or for the skill arbitrate.");
    }
    const input =
      name === "arbitrate" ? intent.inputs[0] : { action: "correct", message: correctionIn(intent, request) };
    return invoke(arbitrate, { ...input, id: subject }, callFor(intent, call)).then(
      () => undefined,
      (error: unknown) =>
        isHeld(error)
          ? asking(error)
          : { steps: [{ state: "TASK_STATE_INPUT_REQUIRED", parts: refusalParts(error) }] },
    );
  },

  async cancel({ subject }, call) {
    await invoke(arbitrate, { id: subject, action: "reject" }, call);
  },
};
