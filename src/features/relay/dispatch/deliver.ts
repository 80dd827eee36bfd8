import { randomUUID } from "node:crypto";
import { type Bus, perBus } from "../../../platform/bus.js";
import type { Job } from "../../../platform/jobs/job.js";
import { continueTrace, inSpan } from "../../../platform/tracing/spans.js";
import { claimDispatches, type Dispatch, hasRunnable, leaseMs, renewLease } from "../queries/dispatches.js";
import { LeaseLost } from "./converse.js";
import { Turn } from "./turn.js";

const mostTurns = 64;

const turnsOf = perBus((bus) => {
  const turns = new Map<Turn, Promise<void>>();
  bus.stopping.addEventListener("abort", () => {
    for (const turn of turns.keys()) turn.abandon();
  });
  bus.onClose(() => Promise.all(turns.values()), "last");
  return turns;
});

/** It only starts turns. They may last for hours, and are kept by their leases and not by the queue. */
export const deliverTasks: Job = {
  name: "deliver",
  everyMs: 1000,
  isDue: ({ db, clock }) => hasRunnable(db, clock.now()),
  async run(bus) {
    const turns = turnsOf(bus);
    for (const dispatch of await bus.db.transaction((tx) =>
      claimDispatches(tx, randomUUID(), mostTurns - turns.size, bus.clock.now()),
    )) {
      const turn = new Turn(bus, dispatch);
      if (bus.stopping.aborted) turn.abandon();
      turns.set(
        turn,
        underLease(bus, dispatch, turn).finally(() => turns.delete(turn)),
      );
    }
    return false;
  },
};

async function underLease(bus: Bus, dispatch: Dispatch, turn: Turn): Promise<void> {
  const renewing = setInterval(async () => {
    // While the database is away, nobody else can take the task either.
    const lease = await renewLease(bus.db, dispatch).catch(() => ({ canceling: false }));
    if (!lease) turn.abandon();
    else if (lease.canceling) turn.cancel();
  }, leaseMs / 12);
  try {
    const attributes = { "ctxbus.space": dispatch.space, "ctxbus.task": dispatch.taskId };
    const { traceparent, tracestate } = dispatch.progress;
    await continueTrace({ traceparent, tracestate }, () => inSpan("deliver", attributes, () => turn.run()));
  } catch (err) {
    if (!(err instanceof LeaseLost))
      bus.log.warn({ err, task: dispatch.taskId }, "A delivery failed, and will be taken up again");
  } finally {
    clearInterval(renewing);
  }
  if (bus.stopping.aborted) await renewLease(bus.db, dispatch, "back").catch(() => {});
}
