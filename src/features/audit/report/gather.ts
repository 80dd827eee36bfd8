import type { ContextRecord } from "../../../core/context/record.js";
import type { ContextState } from "../../../core/context/state.js";
import { titleOf } from "../../../core/context/title.js";
import { stringOf } from "../../../core/text/json.js";
import type { Call } from "../../../platform/call.js";
import { hasScope } from "../../../platform/caller.js";
import { advanceLog } from "../../../platform/database/log.js";
import { prove, provePositions } from "../../ledger/prove.js";
import { type Checkpoint, parseCheckpoint } from "../../ledger/verify/checkpoint.js";
import type { ReportProofs } from "../../ledger/verify/report.js";
import type { StoredContext } from "../../memory/queries/contexts.js";
import { flushReads } from "../../memory/read-log.js";
import { settingsOf } from "../../memory/settings.js";
import { stateBefore } from "../findings.js";
import { listEvents, openingsOf } from "../queries/inspection.js";
import { historiesUntil } from "../queries/lineage.js";
import type { Trace, TraceNode } from "../trace.js";

export interface Exhibit extends TraceNode {
  /** By which the page refers to it. The traced context is 1. */
  number: number;
  /** Undefined if it was erased. */
  record: ContextRecord | undefined;
  /** For what led to the traced context: its state just before that was recorded. */
  stateThen?: ContextState;
}

export interface Read {
  recordedAt: number;
  operation: string;
  query?: string;
  contexts: { id: string; title: string }[];
}

/** All that a report shows. */
export interface Dossier {
  space: string;
  madeAt: number;
  madeBy: string;
  asOf: number | undefined;
  trace: Trace;
  root: Exhibit;
  /** By id, in the order of their numbers. */
  exhibits: Map<string, Exhibit>;
  /** The last reads of the caller that recorded the root, before it did. Undefined without the audit scope. */
  reads: Read[] | undefined;
  keepsReadLog: boolean;
  checkpoint: Checkpoint;
  proofs: ReportProofs;
}

export const mostReads = 30;

/** `keys` are those of the trace's nodes. */
export async function gatherDossier(
  call: Call,
  root: StoredContext,
  { trace, keys }: { trace: Trace; keys: number[] },
  asOf: number | undefined,
): Promise<Dossier> {
  const { bus, space, caller } = call;
  const mayAudit = hasScope(caller, "audit");
  const reads = mayAudit ? await readsBefore(call, root) : [];
  const proven = await prove(bus, space, keys);
  const checkpoint = parseCheckpoint(proven.checkpoint);

  const earlier = keys.filter((_, place) => (trace.nodes[place]?.depth ?? 0) < 0);
  const histories = await historiesUntil(bus.db, new Map(earlier.map((key) => [key, root.recordedAt])));
  const nodes = trace.nodes.map((node, place) => ({
    ...node,
    record: proven.contexts[place]?.record as ContextRecord | undefined,
    stateThen: stateBefore(histories.get(keys[place] ?? 0) ?? [], root),
  }));
  // The root, what led to it, and what came of it, each nearest first.
  const exhibits = [
    ...nodes.filter(({ depth }) => depth <= 0),
    ...nodes.filter(({ depth }) => depth > 0),
  ].map((node, place): Exhibit => ({ ...node, number: place + 1 }));
  const positions = reads.map(({ position }) => position);
  return {
    space,
    madeAt: bus.clock.now(),
    madeBy: caller.actor,
    asOf,
    trace,
    root: exhibits[0] as Exhibit,
    exhibits: new Map(exhibits.map((exhibit) => [exhibit.id, exhibit])),
    reads: mayAudit ? reads : undefined,
    keepsReadLog: (await settingsOf(call)).readLog,
    checkpoint,
    proofs: {
      format: "ctxbus-report/1",
      bundle: { format: "ctxbus-bundle/1", ...proven },
      reads: await provePositions(bus.db, space, checkpoint.size, positions),
    },
  };
}

/** Oldest first. */
async function readsBefore(call: Call, root: StoredContext): Promise<(Read & { position: number })[]> {
  const { db } = call.bus;
  await flushReads(call);
  await advanceLog(db, call.space);
  const query = { kind: "read", actor: root.actor, until: root.recordedAt, limit: mostReads };
  const events = (await listEvents(db, call.space, query)).toReversed();
  const idsIn = ({ facts }: (typeof events)[number]): string[] => facts.contexts as string[];
  const openings = await openingsOf(db, call.space, [...new Set(events.flatMap(idsIn))]);
  const titles = new Map(openings.map(({ id, record }) => [id, titleOf(record ?? undefined)]));
  return events.map((event) => ({
    position: event.position,
    recordedAt: event.recordedAt,
    operation: stringOf(event.facts.operation),
    query: event.details?.query as string | undefined,
    contexts: idsIn(event).map((id) => ({ id, title: titles.get(id) ?? "" })),
  }));
}
