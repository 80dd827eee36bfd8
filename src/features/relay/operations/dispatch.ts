import { randomUUID } from "node:crypto";
import { z } from "zod";
import { hashOf } from "../../../core/context/hash.js";
import { BusError } from "../../../core/errors.js";
import type { Call } from "../../../platform/call.js";
import { authorize } from "../../../platform/caller.js";
import type { Queryable } from "../../../platform/database/database.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { traceHeaders } from "../../../platform/tracing/spans.js";
import { type Admitted, admit, type Intake, submissionOf } from "../../memory/admit.js";
import { recordArrival, retryKeyOf } from "../../memory/arrival.js";
import { EnvelopeInput } from "../../memory/envelope-input.js";
import { type Arrival, examine, type Refusal } from "../../memory/examine.js";
import { contextsByKey, type StoredContext } from "../../memory/queries/contexts.js";
import { askPeers } from "../../memory/references.js";
import { settingsOf } from "../../memory/settings.js";
import { warningOf } from "../../memory/warning.js";
import { assigned, newExchange } from "../dispatch/transitions.js";
import { dueAt } from "../dispatch/urgency.js";
import {
  countOpen,
  dispatchOfRequest,
  insertDispatch,
  lockRequest,
  openDispatchesOf,
} from "../queries/dispatches.js";
import { rosterOf } from "../roster.js";
import { rank } from "../routing/rank.js";
import { Routing } from "../routing/view.js";

const mostOpen = 10_000;

/** A reply is routed by the tags that it inherits, too. */
function taskOf({ record, targets }: Arrival): Arrival["record"] {
  const parent = targets.find(({ rel }) => rel === "reply")?.context;
  return {
    mode: parent?.mode ?? undefined,
    priority: parent?.priority ?? undefined,
    targetZone: parent?.zone ?? undefined,
    ...record,
  };
}

async function routingOf({ bus, space }: Call, arrival: Arrival): Promise<Routing | Refusal> {
  const routing = rank(await rosterOf(bus, space, arrival.settings.routing), taskOf(arrival));
  return "code" in routing ? { faults: [routing], envelope: arrival.record } : routing;
}

async function earlierTry(
  db: Queryable,
  space: string,
  request: string | undefined,
): Promise<Admitted | undefined> {
  const earlier = request === undefined ? undefined : await dispatchOfRequest(db, space, request);
  if (!earlier) return undefined;
  const [{ key, id, hash, record, state }] = (await contextsByKey(db, [earlier.context])) as [StoredContext];
  if (!record) throw new BusError("erased", `This task was recorded as ${id}, and erased.`);
  return { key, id, hash, record, created: false, status: state.status, taskId: earlier.taskId };
}

export const dispatchIntake: Intake = {
  operation: "dispatch",
  async prepare(call, submission, settings) {
    const { bus, space, caller } = call;
    const arrival = await examine(call, submission, settings, askPeers);
    if (arrival.faults) return arrival;
    const { record, delivery, targets } = arrival;
    const request = retryKeyOf(call, arrival.fingerprint ?? hashOf(record));
    const retried = await earlierTry(bus.db, space, request);
    if (retried) return { commit: async () => retried };

    // An agent that hands on a task which it is working on adds a hop, whether or not it copies the tag.
    const keys = targets.map(({ context }) => context.key);
    const underWay = await openDispatchesOf(bus.db, keys);
    const hops = 1 + Math.max(delivery.hops ?? 0, ...underWay.map(({ progress }) => progress.hops));
    if (hops > settings.routing.hopLimit) {
      const message = `The task has been handed on ${hops - 1} times, which is this space's limit. The agents may be in a loop.`;
      return { faults: [{ code: "no_agent", tag: "Hops", message }], envelope: record };
    }
    const routing = await routingOf(call, arrival);
    if ("faults" in routing) return routing;
    if ((await countOpen(bus.db, space)).reduce((sum, { count }) => sum + count, 0) >= mostOpen) {
      throw new BusError("unavailable", `${mostOpen} tasks are waiting in this space. Try again later.`, {
        retryAfter: 30,
      });
    }

    async function commit(tx: Queryable, routed: Routing): Promise<Admitted> {
      if (request) await lockRequest(tx, request);
      const raced = await earlierTry(tx, space, request);
      if (raced) return raced;
      const now = bus.clock.now();
      const createdAt = new Date(now).toISOString();
      const recorded = await recordArrival(tx, call, {
        ...(arrival as Arrival),
        record: { at: createdAt, ...record },
      });
      const [open] = await openDispatchesOf(tx, [recorded.key]);
      if (open) return { ...recorded, taskId: open.taskId };

      const { thread, deadline } = delivery;
      const recallTokens = submission.recallTokens ?? settings.routing.recallTokens;
      const progress = {
        agent: "",
        thread,
        deadline,
        hops,
        ...traceHeaders(),
        recallTokens,
        createdAt,
        exchange: newExchange(recorded.key),
        attempts: [],
        updates: [],
      };
      const fresh = {
        taskId: randomUUID(),
        space,
        context: recorded.key,
        caller: caller.id,
        state: "queued" as const,
        progress,
      };
      const due = dueAt(
        now,
        taskOf(arrival as Arrival).priority,
        deadline ? Date.parse(deadline) : undefined,
      );
      await insertDispatch(tx, await assigned(bus, tx, fresh, caller.actor, routed), request, due);
      return { ...recorded, taskId: fresh.taskId };
    }
    return { commit: (tx) => (tx ? commit(tx, routing) : bus.db.transaction((own) => commit(own, routing))) };
  },
};

export const dispatch = defineOperation({
  name: "dispatch",
  summary: "Remember a task, send it to the agent that fits best, and remember the answer.",
  description: "It needs the read scope too, since the agent is sent what the task refers to.",
  scope: "write",
  route: "POST /v1/dispatch",
  effect: "writes",
  audience: "agents",
  textField: "message",
  examples: ["dispatch: #Mode: Build #Context: Add a CSV export in Python #ActionType: Scaffold"],
  input: EnvelopeInput.extend({
    recallTokens: z.int().min(0).max(100_000).optional().describe("Send along this much recalled memory."),
  }),
  output: z.object({
    id: z.string(),
    taskId: z.string(),
    created: z.boolean(),
    notice: z.string().optional(),
  }),
  async run({ recallTokens, ...envelope }, call) {
    authorize(call.caller, "read");
    const {
      id,
      taskId = "",
      created,
      notices,
    } = await admit(call, dispatchIntake, { ...submissionOf(envelope, call), recallTokens });
    call.bus.signals.emit("wake", "deliver");
    return { id, taskId, created, notice: notices?.join(" ") || undefined };
  },
  status: () => 202,
  render: ({ id, taskId, notice }) =>
    `The task is remembered as ${id}, and dispatched as ${taskId}.${notice ? ` ${notice}` : ""}`,
});

export const route = defineOperation({
  name: "route",
  summary: "Say which agent a task would go to, and why. Nothing is stored.",
  scope: "read",
  route: "POST /v1/route",
  effect: "reads",
  audience: "agents",
  textField: "message",
  examples: ["route: #Mode: Review #Context: Check the export job #ActionType: Reflect"],
  input: EnvelopeInput,
  output: Routing,
  async run(input, call) {
    const asked = { ...call, caller: { ...call.caller, speaksForOthers: true } };
    const arrival = await examine(asked, submissionOf(input, call), await settingsOf(call));
    const routing = arrival.faults ? arrival : await routingOf(call, arrival);
    if ("agent" in routing) return routing;
    throw await warningOf(call, routing);
  },
  render: ({ agent, candidates }) =>
    [
      `It goes to ${agent}.`,
      ...candidates.map((one) => `- ${one.agent} ${one.score.toFixed(2)}: ${one.why}`),
    ].join("\n"),
});
