import type { Part } from "../../../core/a2a/model.js";
import { sha256Hex } from "../../../core/context/hash.js";
import { BusError } from "../../../core/errors.js";
import type { Remembered } from "../../../features/memory/operations/remember.js";
import { settingsOf } from "../../../features/memory/settings.js";
import type { Call } from "../../../platform/call.js";
import { invoke } from "../../../platform/operation/invoke.js";
import type { Agent, NewTask } from "../agent.js";
import { ProtocolError } from "../protocol/errors.js";
import { answerParts, callFor, partsOf, refusalParts } from "./answers.js";
import { withContexts } from "./context-artifacts.js";
import { adoptDispatch, dispatchedTask, dispatchTask } from "./dispatch-task.js";
import { heldTask, holdTask } from "./hold-task.js";
import { atpExtension, type Intent, interpret, namesUserInVain } from "./interpret.js";
import { startWatch, watchTask } from "./watch-task.js";

const readable = /^(?:text\b|application\/(?:json|\*)|\*|data$|json$)/i;

/** The bus's operations as A2A skills. Quick ones answer with a Message; a hold, watch, dispatch and import are Tasks. */
export const memoryAgent: Agent = {
  async answer(request, given) {
    const { acceptedOutputModes } = request;
    if (acceptedOutputModes && !acceptedOutputModes.some((mode) => readable.test(mode))) {
      throw new ProtocolError(
        "CONTENT_TYPE_NOT_SUPPORTED",
        "The bus answers in text/plain and application/json.",
      );
    }
    const intent = interpret(request, await settingsOf(given));
    const call = callFor(intent, given);
    const {
      operation,
      inputs: [input = {}],
    } = intent;
    if (operation.name === "watch") return startWatch(input, call);
    if (operation.name === "import") return imported(intent, call);
    if (operation.name !== "remember" && operation.name !== "dispatch")
      return { parts: await answerParts(intent, call) };

    try {
      const output = await invoke(operation, input, call);
      if (operation.name === "dispatch") return dispatchedTask((output as { taskId: string }).taskId);
      return { parts: partsOf(operation, namesUserInVain(request) ? withUserNotice(output) : output) };
    } catch (error) {
      return error instanceof BusError && error.code === "intersect_warning"
        ? heldTask(error)
        : { parts: refusalParts(error) };
    }
  },
  kinds: {
    hold: holdTask,
    watch: watchTask,
    dispatch: dispatchTask,
    import: { forgetful: true, progress: async () => undefined },
  },
  adopt: adoptDispatch,
  present: withContexts,
};

function withUserNotice(output: unknown): Remembered {
  const remembered = output as Remembered;
  const unread = `The user in the metadata was not read. To keep a memory to one user, name the user under "${atpExtension}".`;
  return { ...remembered, notice: [remembered.notice, unread].filter(Boolean).join(" ") };
}

async function imported({ operation, inputs: [input] }: Intent, call: Call): Promise<NewTask> {
  const task = { kind: "import", subject: sha256Hex(JSON.stringify([call.retryKey, input])) };
  try {
    const output = (await invoke(operation, input, call)) as { refusals: { hold?: string }[] };
    const parts: Part[] = partsOf(operation, output);
    const quotes = output.refusals.flatMap(({ hold }) => hold ?? []);
    return {
      ...task,
      quotes,
      steps: [{ artifact: { artifactId: "imported", parts } }, { state: "TASK_STATE_COMPLETED" }],
    };
  } catch (error) {
    return { ...task, steps: [{ state: "TASK_STATE_FAILED", parts: refusalParts(error) }] };
  }
}
