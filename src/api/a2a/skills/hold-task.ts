import { writeWarning } from "../../../core/atp/write.js";
import { sha256Hex } from "../../../core/context/hash.js";
import { BusError } from "../../../core/errors.js";
import { arbitrate } from "../../../features/catalogue.js";
import { findHold } from "../../../features/memory/holds.js";
import { remember, rememberedOf } from "../../../features/memory/operations/remember.js";
import { findByReference } from "../../../features/memory/references.js";
import { settingsOf } from "../../../features/memory/settings.js";
import type { Call } from "../../../platform/call.js";
import { invoke } from "../../../platform/operation/invoke.js";
import type { NewTask, Progress, TaskKind } from "../agent.js";
import { invalidParams } from "../protocol/errors.js";
import { callFor, partsOf, refusalParts } from "./answers.js";
import { interpret, ownParts, textOf } from "./interpret.js";

const corrections = ["remember", "dispatch"];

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

async function rememberedAs(call: Call, id: string): Promise<Progress> {
  const { key, hash, record, state } = await findByReference(call, id);
  const parts = record
    ? partsOf(remember, rememberedOf({ key, id, hash, record, created: true, status: state.status }))
    : [{ text: `${id} was erased.` }];
  return {
    steps: [
      { artifact: { artifactId: id, name: "remembered", parts } },
      { state: "TASK_STATE_COMPLETED", parts },
    ],
    quotes: [id],
  };
}

/** A hold waits for input, and ends by a corrected message or by arbitration. */
export const holdTask: TaskKind = {
  async progress({ subject, memo }, call) {
    const { id, state, faults, contextId } = await findHold(call, subject);
    if (contextId) return rememberedAs(call, contextId);
    if (state !== "open")
      return { steps: [{ state: "TASK_STATE_REJECTED", parts: [{ text: `${id} was ${state}.` }] }] };
    if (markOf(faults) === memo.faults) return undefined;
    return asking(
      new BusError("intersect_warning", writeWarning(faults, { hold: id }), { faults, hold: id }),
    );
  },

  async claims(message, call) {
    return corrections.includes(interpret(message, await settingsOf(call)).operation.name);
  },

  async resume({ subject }, { message }, call) {
    const intent = interpret(message, await settingsOf(call));
    const [given = {}] = intent.inputs;
    const { name } = intent.operation;
    if (!intent.guessed && name !== "arbitrate" && !corrections.includes(name)) {
      throw invalidParams("This task waits for a corrected message, or for the skill arbitrate.");
    }
    const isAlone = Object.keys(given).join() === "message";
    const corrected = intent.guessed ? textOf(ownParts(message)) : isAlone ? given.message : given;
    const input = name === "arbitrate" ? given : { action: "correct", message: corrected };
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
