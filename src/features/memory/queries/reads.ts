import type { Queryable } from "../../../platform/database/database.js";
import { appendSpaceEvent } from "./events.js";

export interface Read {
  space: string;
  recordedAt: number;
  actor: string;
  operation: string;
  /** The ids that the caller was given. */
  contexts: string[];
  query?: string;
}

/** A read is an event of its space. If one of its contexts was erased meanwhile, its query is not kept. */
export async function insertReads(tx: Queryable, reads: Read[]): Promise<void> {
  for (const space of new Set(reads.map((read) => read.space))) {
    const own = reads.filter((read) => read.space === space);
    const found = own.flatMap((read) => (read.query === undefined ? [] : read.contexts));
    const rows = await tx.query<{ id: string; status: string }>(
      "select id, status from ctxbus.contexts where space = $1 and id = any($2) order by key for share",
      [space, [...new Set(found)]],
    );
    const erased = new Set(rows.filter(({ status }) => status === "erased").map(({ id }) => id));
    const events = own.map(({ recordedAt, actor, operation, contexts, query }) => ({
      kind: "read",
      recordedAt,
      actor,
      facts: { operation, contexts },
      details: contexts.some((id) => erased.has(id)) ? undefined : { query },
    }));
    await appendSpaceEvent(tx, space, ...events);
  }
}
