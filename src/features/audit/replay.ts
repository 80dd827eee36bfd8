import { type Details, Facts } from "../../core/context/event.js";
import { canonicalJson } from "../../core/context/hash.js";
import { idOf } from "../../core/context/id.js";
import { ContextRecord } from "../../core/context/record.js";
import { applyEvent, type ContextState, initialState } from "../../core/context/state.js";
import type { Relation } from "../../core/context/view.js";
import { stringOf } from "../../core/text/json.js";
import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { updateSettings } from "../../platform/database/spaces.js";
import { demand } from "../ledger/verify/error.js";
import type { ExportEntry } from "../ledger/verify/export.js";
import { arrivalsErasedBy } from "../ledger/verify/leaf.js";
import { shaped } from "../ledger/verify/shape.js";
import { insertAttachments } from "../memory/queries/attachments.js";
import {
  contextsByAddress,
  contextsByPrefix,
  type StoredContext,
  updateStates,
} from "../memory/queries/contexts.js";
import { insertLinks, type StoredLink } from "../memory/queries/links.js";
import { SpaceSettings } from "../memory/settings.js";
import { reindex } from "../recall/index-words.js";
import { scrubContexts, scrubHolds } from "./erasure/scrub.js";
import { insertRestoredContexts, insertRestoredEvents, type RestoredContext } from "./queries/restore.js";

type Inherited = Partial<Record<"mode" | "priority" | "zone", string | null>>;

const linkOfEvent: Record<string, Relation> = {
  replied: "reply",
  referenced: "ref",
  superseded: "supersedes",
};

/**
 * Writes the next entries of a verified export, and derives from them what the bus would have.
 */
export async function replay(tx: Queryable, call: Call, entries: ExportEntry[]): Promise<void> {
  const { space } = call;
  await insertNew(tx, space, entries);
  const hashes = entries.flatMap(({ event, mentions = [] }) => [
    event.context,
    event.facts.source,
    ...mentions,
  ]);
  const contexts = await byHash(tx, space, hashes);
  const contextOf = (hash: unknown): StoredContext => {
    const context = contexts.get(stringOf(hash));
    demand(context, "An event names a context that the export lacks.");
    return context;
  };

  const states = new Map<number, ContextState>();
  const links: StoredLink[] = [];
  const erased: StoredContext[] = [];
  for (const entry of entries) {
    const { kind, context: hash, facts } = entry.event;
    if (kind === "configured") {
      const settings = shaped(
        SpaceSettings,
        entry.details?.settings,
        "a space's settings as this ctxbus knows them",
      );
      await updateSettings(tx, space, settings);
    }
    if (hash === undefined) continue;
    const context = contextOf(hash);
    const { key } = context;
    const rel = linkOfEvent[kind];
    if (rel) links.push({ source: contextOf(facts.source).key, target: key, rel });
    for (const target of entry.mentions ?? [])
      links.push({ source: key, target: contextOf(target).key, rel: "mention" });
    const digests =
      context.record?.attachments?.flatMap(({ sha256 }) =>
        sha256 && entry.files?.[sha256] !== undefined ? sha256 : [],
      ) ?? [];
    await insertAttachments(
      tx,
      key,
      digests.map((sha256) => ({ sha256, bytes: Buffer.from(entry.files?.[sha256] ?? "", "base64") })),
    );
    if (kind === "erased") erased.push({ ...context, linked: true });
    if (kind !== "recorded")
      states.set(key, applyEvent(states.get(key) ?? context.state, happeningOf(entry)));
  }
  await insertRestoredEvents(
    tx,
    space,
    entries.map((entry) => ({ ...entry, key: contexts.get(entry.event.context ?? "")?.key })),
  );
  await insertLinks(tx, links);
  await updateStates(tx, states);
  await scrubContexts(tx, call, erased);
  const events = entries.map(({ event }) => event);
  const thinned = events.filter((event) => arrivalsErasedBy(event).length > 0);
  await reindex(tx, space, [...new Set(thinned.map(({ context }) => contextOf(context).key))]);
  const holds = events.filter(({ kind, facts }) => kind === "arbitrated" && facts.outcome === "erased");
  await scrubHolds(
    tx,
    call,
    holds.map(({ facts }) => stringOf(facts.hold)),
  );
}

function happeningOf({ index, event }: ExportEntry): { kind: string; recordedAt: number; facts: Facts } {
  const facts = shaped(Facts, event.facts, `the facts of event ${index}`);
  demand(
    event.kind !== "recorded" || facts.halfLifeDays !== undefined,
    `Event ${index} states no half-life.`,
  );
  return { kind: event.kind, recordedAt: Date.parse(event.recordedAt), facts };
}

async function insertNew(tx: Queryable, space: string, entries: ExportEntry[]): Promise<void> {
  const recorded = entries.filter(({ event }) => event.kind === "recorded");
  const parents = recorded.map(({ record }) => record?.replyTo);
  const tags = new Map<unknown, Inherited>(await byHash(tx, space, parents));
  const contexts = recorded.map((entry): RestoredContext => {
    const record = entry.record && shaped(ContextRecord, entry.record, `the record of ${entry.id}`);
    const parent: Inherited | undefined = record ? tags.get(record.replyTo) : entry.tombstone;
    const context = {
      id: entry.id ?? "",
      hash: entry.event.context ?? "",
      record: record && canonicalJson(record),
      actor: entry.event.actor,
      mode: record?.mode ?? parent?.mode ?? undefined,
      priority: record?.priority ?? parent?.priority ?? undefined,
      zone: record?.targetZone ?? parent?.zone ?? undefined,
      sender: record?.from,
      thread: (entry.details as Details | undefined)?.thread,
      state: initialState(happeningOf(entry)),
    };
    tags.set(context.hash, context);
    return context;
  });
  await insertRestoredContexts(tx, space, contexts);
}

async function byHash(tx: Queryable, space: string, wanted: unknown[]): Promise<Map<string, StoredContext>> {
  const hashes = [...new Set(wanted.filter((hash) => typeof hash === "string"))];
  const holders = await contextsByAddress(
    tx,
    hashes.map((hash) => ({ space, id: idOf(hash) })),
  );
  const found = new Map<string, StoredContext>();
  for (const [place, hash] of hashes.entries()) {
    const holder = holders[place];
    const [context] = holder && holder.hash !== hash ? await contextsByPrefix(tx, space, hash, 1) : [holder];
    if (context) found.set(hash, context);
  }
  return found;
}
