import { z } from "zod";
import { EventView, eventViewOf } from "../../core/context/event.js";
import { Handshake } from "../../core/context/handshake.js";
import { Reliability, reliabilityAt } from "../../core/context/reliability.js";
import { Status } from "../../core/context/state.js";
import { Neighbour, Relation } from "../../core/context/view.js";
import { BusError } from "../../core/errors.js";
import type { Bus } from "../../platform/bus.js";
import { contextsByKey, idsOf, type StoredContext } from "../memory/queries/contexts.js";
import { asTheyWere, neighbourOf } from "../memory/views.js";
import { Finding, findingsOf } from "./findings.js";
import { type Direction, lineageOf } from "./lineage.js";
import { lastContextKey, timelineOf } from "./queries/lineage.js";

export const TraceNode = Neighbour.extend({
  depth: z.number().describe("Links from the root. An ancestor's is negative."),
  mode: z.string().optional(),
  to: z.string().optional(),
  actor: z.string(),
  status: Status,
  handshake: Handshake,
  reliability: Reliability,
});
export type TraceNode = z.infer<typeof TraceNode>;

export const Trace = z.object({
  root: z.string(),
  nodes: z.array(TraceNode).describe("Nearest first."),
  edges: z
    .array(z.object({ from: z.string(), to: z.string(), rel: Relation }))
    .describe("From the later to the earlier."),
  events: z
    .array(EventView)
    .describe("In order of time. Replies and references are edges, and are not repeated here."),
  findings: z.array(Finding),
  cursor: z.string().optional().describe("Present if there is another page."),
});
export type Trace = z.infer<typeof Trace>;

export interface TraceQuery {
  direction: Direction;
  depth?: number;
  limit: number;
  cursor?: string;
  asOf?: number;
}

export async function traceOf(
  bus: Bus,
  root: StoredContext,
  query: TraceQuery,
): Promise<{ trace: Trace; keys: number[] }> {
  const { db } = bus;
  const { asOf, direction, depth = Infinity } = query;
  const until = asOf === undefined ? undefined : new Date(asOf);
  const [offset, lastKey] =
    query.cursor === undefined ? [0, await lastContextKey(db)] : placeOf(query.cursor);
  const count = offset + query.limit;
  const lineage = await lineageOf(db, root.key, { direction, depth, count, lastKey, asOf: until });

  const depths = new Map(lineage.steps.slice(offset).map((step) => [step.key, step.depth]));
  const keys = [...depths.keys()];
  const contexts = await asTheyWere(db, await contextsByKey(db, keys), asOf);
  const events = await timelineOf(db, keys, until);
  // An edge comes with the page that shows the second of its ends.
  const links = lineage.links.filter(({ source, target }) => depths.has(source) || depths.has(target));
  const ids = await idsOf(db, [...keys, ...links.flatMap(({ source, target }) => [source, target])]);

  const trace = {
    root: root.id,
    nodes: contexts.map((context) => ({
      ...neighbourOf(context),
      depth: depths.get(context.key) ?? 0,
      mode: context.mode ?? undefined,
      to: context.state.assignee ?? context.record?.to,
      actor: context.actor,
      status: context.state.status,
      handshake: context.state.handshake,
      reliability: reliabilityAt(context.state, asOf ?? bus.clock.now()),
    })),
    edges: links.map(({ source, target, rel }) => ({
      from: ids.get(source) ?? "",
      to: ids.get(target) ?? "",
      rel,
    })),
    events: events.map((event) => eventViewOf(event, ids.get(event.context ?? -1))),
    findings: await findingsOf(db, { root, contexts, events, lineage, asOf }),
    cursor: lineage.hasMore ? `${count}.${lastKey}` : undefined,
  };
  return { trace, keys };
}

function placeOf(cursor: string): [offset: number, lastKey: number] {
  const [, offset, lastKey] = /^(\d{1,6})\.(\d{1,15})$/.exec(cursor) ?? [];
  if (!lastKey) throw new BusError("invalid_input", "The cursor is not one that a trace gave.");
  return [Number(offset), Number(lastKey)];
}
