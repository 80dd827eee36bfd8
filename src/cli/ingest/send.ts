import { setTimeout as sleep } from "node:timers/promises";
import type { Operations } from "../../client/operations.js";
import { BusError } from "../../core/errors.js";
import { limits } from "../../core/limits.js";
import { envelopeAgain, envelopesOf, type Marks } from "./envelopes.js";
import type { Remark } from "./find.js";
import type { Entry } from "./plan.js";

export interface Outcome {
  file: string;
  state: "added" | "updated" | "unchanged";
  title: string;
  /** Absent in a dry run, for what would be sent. */
  id?: string;
}

export interface Sent {
  documents: Outcome[];
  skipped: Remark[];
  warnings: Remark[];
  /** The bus said no to a document, for another reason than an erasure. */
  wasRefused: boolean;
}

/** Sends what is new or has changed, in the plan's order. A document that is refused stops no other. */
export async function sendAll(
  bus: Operations,
  plan: Entry[],
  options: Marks & { dryRun?: boolean; onDocument(done: number): void },
): Promise<Sent> {
  const sent: Sent = { documents: [], skipped: [], warnings: [], wasRefused: false };
  /** The contexts of each document that has had its turn. */
  const current = new Map<Entry, { ids: string[]; isActive: boolean }>();
  let done = 0;

  for (const entry of plan) {
    const { file, known, title } = entry;
    const shown = file?.shown ?? entry.path;
    const predecessors = entry.predecessors.flatMap((other) => current.get(other) ?? []);
    const status = known[0]?.status;
    const hasMoreToSupersede = status !== "retracted" && predecessors.some(({ isActive }) => isActive);
    if (file) options.onDocument(++done);
    if (!entry.isChanged && !hasMoreToSupersede) {
      current.set(entry, { ids: known.flatMap(({ id }) => id), isActive: status === "active" });
      if (file) sent.documents.push({ file: shown, state: "unchanged", title, id: known[0]?.id });
      continue;
    }

    const envelopes = file ? envelopesOf(file, known, options) : known.slice(0, 1).map(envelopeAgain);
    // The topic sees to its earlier self, but not to one under another path, or to parts that it no longer has.
    const outgrown = known.filter(
      ({ source }, index) => file && (source.file !== file.path || index >= envelopes.length),
    );
    const supersedes = [...predecessors.flatMap(({ ids }) => ids), ...outgrown.map(({ id }) => id)];
    const refs = entry.links.flatMap((other) => current.get(other)?.ids[0] ?? []);
    const room = limits.references - supersedes.length - 1;
    const notices = [...(file?.document.warnings ?? [])];
    if (refs.length > room) notices.push(`Only the first ${room} of its links are references.`);
    envelopes[0] = { ...(file && { refs: refs.slice(0, room) }), ...envelopes[0], supersedes };

    try {
      const results = options.dryRun ? [] : await remember(bus, envelopes);
      current.set(entry, { ids: results.map(({ id }) => id), isActive: true });
      for (const predecessor of predecessors) predecessor.isActive = false;
      sent.documents.push({
        file: shown,
        state: known.length > 0 ? "updated" : "added",
        title,
        id: results[0]?.id,
      });
      notices.push(...results.flatMap(({ notice }) => notice ?? []));
      sent.warnings.push(...notices.map((reason) => ({ file: shown, reason })));
    } catch (error) {
      if (!(error instanceof BusError) || error.status >= 500 || [401, 403].includes(error.status))
        throw error;
      sent.skipped.push({ file: shown, reason: reasonOf(error) });
      sent.wasRefused ||= error.code !== "erased";
    }
  }
  return sent;
}

/** As a batch, so that a document's parts come in together, and one that is refused leaves no hold on each run. */
async function remember(bus: Operations, contexts: object[]): Promise<{ id: string; notice?: string }[]> {
  for (;;) {
    try {
      return (await bus.rememberMany({ contexts }, { retryKey: "ingest" })).results;
    } catch (error) {
      if (!(error instanceof BusError) || error.code !== "rate_limited") throw error;
      await sleep((error.details.retryAfter ?? 1) * 1000);
    }
  }
}

function reasonOf({ code, message, details }: BusError): string {
  if (code === "erased") return "It was erased from the bus, and has not changed since.";
  const faults = (details.faults ?? []) as { message: string }[];
  return faults.map((fault) => fault.message).join(" ") || message;
}
