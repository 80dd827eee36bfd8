import pg from "pg";
import { BusError, messageOf } from "../../core/errors.js";

/**
 * Lost connections, a server that has run out of something or is starting or stopping, a failing disk, and a
 * server that has turned read-only, as after a failover.
 */
const outageStates = /^(?:08|53|57P|58030|25006)/;
const diskFull = /no space left on device|disk quota exceeded/i;

/** Whether the database could not answer, as opposed to refusing this statement. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof pg.DatabaseError) || error.code === undefined) return true;
  // A pooler reports its own troubles as internal errors. Postgres's own always name the routine that raised them.
  const isFromPooler = error.code === "XX000" && error.routine === undefined;
  return outageStates.test(error.code) || error.severity === "FATAL" || isFromPooler;
}

export function unavailable(cause: unknown): BusError {
  const message = diskFull.test(messageOf(cause))
    ? "The database's disk is full. Free some space, and try again."
    : "The database is not available. Try again.";
  const error = new BusError("unavailable", message, { retryAfter: 1 });
  error.cause = messageOf(cause);
  return error;
}
