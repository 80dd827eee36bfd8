import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { entriesIn } from "../ledger/queries/ledger.js";
import { leafHashOf, sealedNow } from "../ledger/seal.js";
import { parseCheckpoint } from "../ledger/verify/checkpoint.js";
import { type ExportEntry, type ExportTrailer, exportFormat, leafMark } from "../ledger/verify/export.js";
import { arrivalsErasedBy } from "../ledger/verify/leaf.js";
import { attachedBytes } from "../memory/queries/attachments.js";
import { contextsByKey, type StoredContext } from "../memory/queries/contexts.js";
import { listHolds } from "../memory/queries/holds.js";
import { mentionsOf } from "./queries/inspection.js";

const eventsInPage = 1000;
const bytesInPage = 16 * 1024 * 1024;

/** The lines of a space's export: a header, its events with their contexts, its holds, and a checkpoint. */
export async function* exportLines({ bus, space }: Call): AsyncGenerator<object> {
  const { db } = bus;
  let sealed = await sealedNow(bus, space);
  yield { format: exportFormat, space, origin: parseCheckpoint(sealed.checkpoint).origin };

  for (let position = 0; position < sealed.size; ) {
    for await (const line of pageAt(db, space, position, Math.min(sealed.size, position + eventsInPage))) {
      yield line;
      position = line.index + 1;
    }
    // A line may lack text that was erased meanwhile. The export then goes on to the event that proves it.
    if (position === sealed.size) {
      const later = await sealedNow(bus, space);
      if (await hasErasure(db, space, position, later.size)) sealed = later;
    }
  }

  for (let page = await listHolds(db, space, { limit: 20 }); page.length > 0; ) {
    for (const { space: _space, number: _number, ...hold } of page) yield { hold };
    page = await listHolds(db, space, { limit: 20, before: page.at(-1)?.number });
  }
  const { checkpoint, verifierKey, earlierKeys, rotations } = sealed;
  yield { checkpoint, verifierKey, earlierKeys, rotations } satisfies ExportTrailer;
}

async function hasErasure(db: Queryable, space: string, start: number, end: number): Promise<boolean> {
  for (let from = start; from < end; from += eventsInPage) {
    const entries = await entriesIn(db, space, from, Math.min(end, from + eventsInPage), "leaves");
    if (entries.some(({ event }) => event.kind === "erased" || arrivalsErasedBy(event).length > 0))
      return true;
  }
  return false;
}

/** It ends early where the records are large. */
async function* pageAt(
  db: Queryable,
  space: string,
  start: number,
  end: number,
): AsyncGenerator<ExportEntry> {
  const entries = await entriesIn(db, space, start, end, "with details");
  if (entries.length !== end - start) throw new Error("An event is missing from the log. Run ctxbus fsck.");
  const keys = entries.flatMap(({ key, event }) => (event.kind === "recorded" && key) || []);
  const contexts = new Map(
    (await contextsByKey(db, keys, bytesInPage)).map((context) => [context.key, context]),
  );
  const mentions = await mentionsOf(db, keys);

  for (const { key, ...entry } of entries) {
    const line = { ...entry, leaf: leafMark(leafHashOf(entry.event)) };
    const context = contexts.get(key ?? -1);
    if (entry.event.kind !== "recorded") yield line;
    else if (context)
      yield { ...line, ...(await contentOf(db, context)), mentions: mentions.get(context.key) };
    else if (entry.index > start) return;
    else throw new Error("A context is missing. Run ctxbus fsck.");
  }
}

async function contentOf(
  db: Queryable,
  { key, id, record, mode, priority }: StoredContext,
): Promise<Partial<ExportEntry>> {
  if (!record) return { id, tombstone: { mode: mode ?? undefined, priority: priority ?? undefined } };
  const files: Record<string, string> = {};
  for (const { sha256 } of record.attachments ?? []) {
    const bytes = sha256 && (await attachedBytes(db, key, sha256));
    if (sha256 && bytes) files[sha256] = bytes.toString("base64");
  }
  return { id, record, files: record.attachments && files };
}
