import { isTerminal, type Task } from "../../../core/a2a/model.js";
import type { Remote } from "../remote.js";
import type { Patience } from "./patience.js";

/** What became of a remote task that the bus no longer waits for. */
export type CalledOff =
  | { fate: "completed"; task: Task }
  /** `running`: the agent answers, and does not stop. `unknown`: it does not answer. */
  | { fate: "stopped" | "running" | "unknown" };

const lookMs = 5000;

/** Has an agent stop a task, and waits until it says that it has. */
export async function callOff(remote: Remote, id: string, patience: Patience): Promise<CalledOff> {
  let fate: "running" | "unknown" = "unknown";
  do {
    // It may have finished meanwhile, and then its answer is worth more than a second agent's.
    for (const ask of [() => remote.getTask(id, AbortSignal.timeout(lookMs)), () => remote.cancelTask(id)]) {
      try {
        const task = await ask();
        if (task.status?.state === "TASK_STATE_COMPLETED") return { fate: "completed", task };
        if (isTerminal(task.status?.state)) return { fate: "stopped" };
        fate = "running";
      } catch (error) {
        if (error instanceof Error && error.name.includes("TaskNotFound")) return { fate: "stopped" };
      }
    }
  } while (await patience.afterFailure());
  return { fate };
}
