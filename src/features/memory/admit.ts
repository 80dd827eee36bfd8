import { writeWarning } from "../../core/atp/write.js";
import { BusError } from "../../core/errors.js";
import type { Call } from "../../platform/call.js";
import { hasScope } from "../../platform/caller.js";
import type { Queryable } from "../../platform/database/database.js";
import type { Recorded } from "./arrival.js";
import type { Refusal } from "./examine.js";
import { keepHold } from "./holds.js";
import type { Submission } from "./queries/holds.js";
import { forgetSettings, type SpaceSettings, settingsForWrite } from "./settings.js";

export type Admitted = Recorded & { taskId?: string };

export interface Prepared {
  faults?: undefined;
  /** Commits within `tx`, or else by itself. */
  commit(tx?: Queryable): Promise<Admitted>;
}

/** A way for a message to enter. A hold remembers which, so that arbitration can send it the same way. */
export interface Intake {
  operation: string;
  prepare(call: Call, submission: Submission, settings: SpaceSettings): Promise<Prepared | Refusal>;
}

/** Commits a message, or holds it and throws the Intersect_Warning. */
export async function admit(call: Call, intake: Intake, submission: Submission): Promise<Admitted> {
  const { bus } = call;
  let outcome = await intake.prepare(call, submission, await settingsForWrite(call));
  if (outcome.faults?.some(({ code }) => code !== "unknown_ref")) {
    // Another process may just have extended the vocabulary.
    forgetSettings(bus);
    outcome = await intake.prepare(call, submission, await settingsForWrite(call));
  }
  if (!outcome.faults) {
    const admitted = await outcome.commit();
    bus.signals.emit("committed");
    return admitted;
  }
  const refusal = outcome;
  const hold = await bus.db.transaction((tx) => keepHold(tx, call, intake.operation, submission, refusal));
  bus.signals.emit("committed");
  throw await warningOf(call, refusal, hold);
}

export async function warningOf(call: Call, { faults, envelope }: Refusal, hold?: string): Promise<BusError> {
  const query = [envelope.context, envelope.body?.slice(0, 500).toWellFormed()].filter(Boolean).join(" ");
  const related =
    query && hasScope(call.caller, "read") ? await call.bus.collaborators.relatedTo(call, query) : [];
  return new BusError("intersect_warning", writeWarning(faults, { hold, related }), {
    faults,
    hold,
    related,
  });
}

/** An operation's input is the envelope itself. `text` is the name that many clients give to `message`. */
export function submissionOf(given: Record<string, unknown>, { tags, thread }: Call): Submission {
  const { text, ...rest } = given;
  const input = text !== undefined && given.message === undefined ? { ...rest, message: text } : given;
  const isAlone = input.message !== undefined && Object.keys(input).length === 1;
  return { message: isAlone ? input.message : input, tags, thread };
}
