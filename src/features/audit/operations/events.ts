import { z } from "zod";
import { EventView, eventViewOf } from "../../../core/context/event.js";
import { titleOf } from "../../../core/context/title.js";
import { advanceLog } from "../../../platform/database/log.js";
import { Instant, Name, pageSize, Reference, Until } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { firstEventsOf } from "../../memory/queries/events.js";
import { flushReads } from "../../memory/read-log.js";
import { findByReference } from "../../memory/references.js";
import { listEvents, openingsOf } from "../queries/inspection.js";
import { eventLine } from "../trace-formats.js";

export const events = defineOperation({
  name: "events",
  summary:
    "List a space's events by actor, kind, context and time, the latest first. The read log is among them.",
  scope: "audit",
  route: "GET /v1/events",
  effect: "reads",
  input: z.strictObject({
    actor: Name.optional().describe("The caller, or the agent that it spoke for."),
    kind: Name.optional().describe("Such as recorded, disputed or read."),
    ref: Reference.optional().describe("Only what happened to this context, and who read it."),
    since: Instant.optional(),
    until: Until.optional(),
    limit: pageSize(100, 1000),
    cursor: z.int().min(0).optional().describe("From the page before."),
  }),
  output: z.object({
    events: z.array(EventView.extend({ index: z.number().describe("Its place in the ledger.") })),
    titles: z
      .record(z.string(), z.string())
      .describe("By id, for these events' contexts and the first ten of each read."),
    cursor: z.number().optional(),
  }),
  async run({ ref, cursor, limit, ...query }, call) {
    const { db } = call.bus;
    const context = ref === undefined ? undefined : await findByReference(call, ref);
    await flushReads(call);
    await advanceLog(db, call.space);
    const found = await listEvents(db, call.space, { ...query, context, before: cursor, limit: limit + 1 });
    const page = found.slice(0, limit);
    const ids = page.flatMap(
      ({ id, facts }) => id ?? (Array.isArray(facts.contexts) ? facts.contexts.slice(0, 10) : []),
    );
    const openings = await openingsOf(db, call.space, [...new Set(ids)]);
    return {
      events: page.map((event) => ({ ...eventViewOf(event, event.id ?? undefined), index: event.position })),
      titles: Object.fromEntries(openings.map(({ id, record }) => [id, titleOf(record ?? undefined)])),
      cursor: found[limit] && found[limit - 1]?.position,
    };
  },
  render: (page) => page.events.map(eventLine).join("\n") || "No event matches.",
});

export const history = defineOperation({
  name: "history",
  summary: "List all that happened to one context, from which its reliability at any moment follows.",
  scope: "read",
  route: "GET /v1/contexts/{ref}/events",
  effect: "reads",
  textField: "ref",
  input: z.strictObject({ ref: Reference, limit: pageSize(1000, 10_000) }),
  output: z.object({ events: z.array(EventView), truncated: z.boolean() }),
  async run({ ref, limit }, call) {
    const { key, id } = await findByReference(call, ref);
    const found = await firstEventsOf(call.bus.db, key, limit + 1);
    return {
      events: found.slice(0, limit).map((event) => eventViewOf(event, id)),
      truncated: found.length > limit,
    };
  },
  render: (page) => page.events.map(eventLine).join("\n"),
});
