import { type Reliability, reliabilityAt } from "../../core/context/reliability.js";
import { stateAt } from "../../core/context/state.js";
import { titleOf } from "../../core/context/title.js";
import type { ContextView, Neighbour } from "../../core/context/view.js";
import { isoOf } from "../../core/text/iso-time.js";
import type { Bus } from "../../platform/bus.js";
import type { Queryable } from "../../platform/database/database.js";
import type { StoredContext } from "./queries/contexts.js";
import { eventsOf } from "./queries/events.js";
import { type Adjacent, adjacentContexts } from "./queries/links.js";

const mostNeighbours = 200;

/** The contexts with the states that they had at a moment. Only those that changed since are replayed. */
export async function asTheyWere(
  db: Queryable,
  contexts: StoredContext[],
  asOf: number | undefined,
): Promise<StoredContext[]> {
  if (asOf === undefined) return contexts;
  const changed = contexts.filter(({ state }) => state.changedAt > asOf).map(({ key }) => key);
  const histories = await eventsOf(db, changed);
  return contexts.map((context) => {
    const state = stateAt(histories.get(context.key) ?? [], asOf);
    return state ? { ...context, state } : context;
  });
}

export async function viewsOf(bus: Bus, stored: StoredContext[], asOf?: number): Promise<ContextView[]> {
  const contexts = await asTheyWere(bus.db, stored, asOf);
  const linked = contexts.filter((context) => context.linked).map(({ key }) => key);
  const until = asOf === undefined ? undefined : new Date(asOf);
  const adjacent = new Map(linked.map((key): [number, Adjacent[]] => [key, []]));
  for (const link of await adjacentContexts(bus.db, linked, mostNeighbours + 1, until, "openings")) {
    adjacent.get(link.of)?.push(link);
  }
  const moment = asOf ?? bus.clock.now();
  return contexts.map((context) => viewOf(context, adjacent.get(context.key) ?? [], moment));
}

function viewOf(context: StoredContext, adjacent: Adjacent[], moment: number): ContextView {
  const { id, hash, space, record, actor, state } = context;
  const reliability = reliabilityAt(state, moment);
  const incoming = (rel: Adjacent["rel"]): Adjacent[] =>
    adjacent.filter((link) => link.direction === "in" && link.rel === rel);
  const listed = (links: Adjacent[]): Neighbour[] =>
    links.slice(0, mostNeighbours).map((link) => neighbourOf(link.context));
  const [replies, references, successors] = [incoming("reply"), incoming("ref"), incoming("supersedes")];
  return {
    id,
    hash,
    space,
    record: record ?? undefined,
    recordedAt: isoOf(context.recordedAt),
    saidAt: isoOf(context.saidAt),
    lastSaidAt: state.lastSaidAt === context.saidAt ? undefined : isoOf(state.lastSaidAt),
    actor,
    origin: actor.startsWith("peer:") ? actor.slice("peer:".length) : undefined,
    thread: context.thread ?? undefined,
    effective: {
      mode: context.mode ?? undefined,
      priority: context.priority ?? undefined,
      zone: context.zone ?? undefined,
    },
    status: state.status,
    reliability,
    handshake: state.handshake,
    assignee: state.assignee ?? undefined,
    links: adjacent
      .filter((link) => link.direction === "out")
      .map((link) => ({ ...neighbourOf(link.context), rel: link.rel })),
    replies: listed(replies),
    referencedBy: listed(references),
    supersededBy: listed(successors).map((successor) => successor.id),
    truncated: Math.max(replies.length, references.length, successors.length) > mostNeighbours || undefined,
    citation: citationOf(context, reliability),
  };
}

export function neighbourOf({ id, record, saidAt, recordedAt }: StoredContext): Neighbour {
  return {
    id,
    title: titleOf(record ?? undefined),
    from: record?.from,
    signal: record?.signal,
    saidAt: isoOf(saidAt),
    recordedAt: isoOf(recordedAt),
  };
}

/** Such as `ctx_4df3a91c07be52d8 (planner, 2026-03-01, fresh 0.93)`. */
export function citationOf({ id, sender, saidAt, state }: StoredContext, reliability: Reliability): string {
  const facts = [
    sender,
    isoOf(saidAt).slice(0, 10),
    state.status !== "erased" && `${reliability.band} ${reliability.score.toFixed(2)}`,
    reliability.disputed && "disputed",
    state.status !== "active" && state.status,
  ];
  return `${id} (${facts.filter(Boolean).join(", ")})`;
}
