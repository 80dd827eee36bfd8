import type { Message } from "../../../core/a2a/model.js";
import { BusError, messageOf } from "../../../core/errors.js";
import { OutboundError } from "../../../platform/outbound/error.js";
import type { Answer } from "./answer.js";
import { type Following, follow, type Rest } from "./follow.js";
import type { Patience } from "./patience.js";
import type { Outcome } from "./view.js";

/** How an agent's turn ends. */
export interface Ending {
  outcome: Outcome | "input-required";
  note?: string;
  answer?: Answer;
  /** The agent may still be at work on it, so no other may have it. */
  isKept?: boolean;
}

/** Thrown to end a turn before its remote task rests. */
export class Interruption extends Error {
  readonly ending: Ending;

  constructor(ending: Ending) {
    super(ending.outcome);
    this.ending = ending;
  }
}

/** Another worker has the task now. */
export class LeaseLost extends Error {}

/** Follows a task through passing failures. Too many in a row end in an `Interruption`. */
export async function converse(
  following: Omit<Following, "heard">,
  patience: Patience,
  beforeSending: () => Promise<void>,
): Promise<Rest> {
  const { signal, exchange } = following;
  for (let message: Message = following.message; ; ) {
    if (!exchange.sent) await beforeSending();
    try {
      return await follow({ ...following, message, heard: patience.afterSuccess });
    } catch (error) {
      signal.throwIfAborted();
      const isOurs =
        error instanceof LeaseLost || (error instanceof BusError && error.code === "unavailable");
      if (isOurs || error instanceof Interruption) throw error;

      const isUnreachable = error instanceof OutboundError && error.retryable;
      const isRefused = !isUnreachable && !exchange.sent;
      if (isRefused && message.contextId && !message.taskId) {
        // An agent that has been restarted may no longer know the conversation.
        message = { ...message, contextId: undefined };
      } else if (isRefused || !(await patience.afterFailure())) {
        throw new Interruption({ outcome: isUnreachable ? "unreachable" : "failed", note: messageOf(error) });
      }
    }
  }
}
