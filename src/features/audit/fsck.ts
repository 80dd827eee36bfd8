import { isDeepStrictEqual } from "node:util";
import { stateAt } from "../../core/context/state.js";
import type { Bus } from "../../platform/bus.js";
import type { Queryable } from "../../platform/database/database.js";
import { advanceLog } from "../../platform/database/log.js";
import { missingParts, problemOf } from "../../platform/database/missing-parts.js";
import { selectSpace } from "../../platform/database/spaces.js";
import { signerFor } from "../ledger/keys.js";
import { entriesIn, selectLedger, selectTiles } from "../ledger/queries/ledger.js";
import { leafHashOf } from "../ledger/seal.js";
import { Tree, tileWidth } from "../ledger/tree.js";
import { sameBytes } from "../ledger/verify/bytes.js";
import { type Checkpoint, openCheckpoint } from "../ledger/verify/checkpoint.js";
import { demand, VerificationError } from "../ledger/verify/error.js";
import { arrivalsErasedBy, lacksDetails, verifyDetails, verifyRecord } from "../ledger/verify/leaf.js";
import { parseKey } from "../ledger/verify/note.js";
import type { StoredContext } from "../memory/queries/contexts.js";
import { eventsOf, type StoredEvent } from "../memory/queries/events.js";
import { recallProblem } from "../recall/health.js";
import { contextsAfter, type Surroundings, strayEvent, surroundingsOf } from "./queries/inspection.js";

export interface Report {
  ok: boolean;
  events: number;
  contexts: number;
  problem?: { table: string; row: string; message: string };
}

const eventsInPage = 1024;
const contextsInPage = 200;
const eventOfLink: Record<string, string> = { reply: "replied", ref: "referenced", supersedes: "superseded" };

function demandNo(problem: string | undefined): void {
  demand(problem === undefined, problem ?? "");
}

/** Recomputes all that can be, and stops at the first row that differs. */
export async function fsck(bus: Bus, space: string): Promise<Report> {
  const report: Report = { ok: true, events: 0, contexts: 0 };
  let place = { table: "", row: "" };
  const at = (table: string, row: string | number): void => {
    place = { table, row: String(row) };
  };
  try {
    const { tables, triggers } = await missingParts(bus.db);
    at("schema", "tables");
    demandNo(problemOf({ tables }));
    at("indexes", "recall");
    demandNo(await recallProblem(bus.db));
    await checkLog(bus, space, report, at);
    for (let after = "", more = true; more; ) {
      more = await bus.db.transaction(async (tx) => {
        // One snapshot for a page, so that a write in between does not look like damage.
        await tx.query("set transaction isolation level repeatable read");
        const contexts = await contextsAfter(tx, space, after, contextsInPage);
        const keys = contexts.map(({ key }) => key);
        const [histories, surroundings] = [await eventsOf(tx, keys), await surroundingsOf(tx, keys)];
        for (const context of contexts) {
          at("contexts", context.id);
          checkContext(
            context,
            histories.get(context.key) ?? [],
            surroundings.get(context.key) as Surroundings,
          );
          after = context.id;
          report.contexts++;
        }
        return contexts.length === contextsInPage;
      });
    }
    // Last, because a row that was changed behind a dropped trigger says more.
    at("schema", "triggers");
    demandNo(problemOf({ triggers }));
    return report;
  } catch (error) {
    if (!(error instanceof VerificationError)) throw error;
    return { ...report, ok: false, problem: { ...place, message: error.message } };
  }
}

type Locate = (table: string, row: string | number) => void;

async function checkLog(bus: Bus, space: string, report: Report, at: Locate): Promise<void> {
  const { db } = bus;
  at("ledgers", space);
  const signed = await db.transaction((tx) => signedHead(bus, tx, space));
  const sealed = signed?.size ?? 0;
  const size = Math.max(sealed, await advanceLog(db, space));

  const tree = new Tree();
  for (let start = 0; start < size; start += eventsInPage) {
    const end = Math.min(size, start + eventsInPage);
    const entries = await entriesIn(db, space, start, end, "with details");
    const leaves = entries.map(({ event }) => leafHashOf(event));
    const tiles = tree.append(Math.min(start, sealed), leaves.slice(0, Math.max(0, sealed - start)));
    const stored = new Map(
      (await selectTiles(db, space, tiles)).map((tile) => [`${tile.level}/${tile.index}`, tile.hashes]),
    );

    for (let index = start; index < end; index++) {
      at("events", `position ${index}`);
      const entry = entries[index - start];
      demand(entry?.index === index, `Event ${index} is missing from the log.`);
      const offset = (index % tileWidth) * 32;
      const leaf = stored.get(`0/${Math.floor(index / tileWidth)}`)?.subarray(offset, offset + 32);
      demand(
        index >= sealed || leaf?.equals(leaves[index - start] as Buffer),
        `Event ${index} (${entry.event.kind}) is not the one that was sealed.`,
      );
      verifyDetails(entry);
      const mayLack = entry.key !== null || ["read", "arbitrated"].includes(entry.event.kind);
      demand(mayLack || !lacksDetails(entry), `The details of event ${index} are missing.`);
      report.events++;
    }
    for (const { level, index, hashes } of tiles) {
      at("tiles", `${level}/${index}`);
      demand(
        stored.get(`${level}/${index}`)?.subarray(0, hashes.length).equals(hashes),
        "The tile does not follow from the events.",
      );
    }
  }
  at("ledgers", space);
  demand(
    !signed || sameBytes(tree.hashOf([0, sealed]), signed.root),
    "The events do not give the root hash that the checkpoint signs.",
  );
  const stray = await strayEvent(db, space);
  at("events", `id ${stray}`);
  demand(stray === undefined, "The event has no place in the log.");
}

async function signedHead(bus: Bus, tx: Queryable, space: string): Promise<Checkpoint | undefined> {
  const signer = await signerFor(bus, tx);
  const hasTree = (await selectTiles(tx, space, [{ level: 0, index: 0 }])).length > 0;
  const [ledger, row] = [await selectLedger(tx, space), await selectSpace(tx, space)];
  demand(ledger || !hasTree, "The checkpoint is missing.");
  return ledger && openCheckpoint(ledger.checkpoint, [parseKey(signer.verifierKey(row?.origin ?? ""))]);
}

function checkContext(context: StoredContext, events: StoredEvent[], around: Surroundings): void {
  const { id, hash, record, state } = context;
  const [first] = events;
  const same = (one: unknown[], other: unknown[]): boolean =>
    isDeepStrictEqual(one.toSorted(), other.toSorted());
  verifyRecord(id, hash, record ?? undefined);
  demand(first?.kind === "recorded" && first.facts.halfLifeDays !== undefined, "No event recorded it.");
  demand(around.inOrder, "Its events are out of order.");
  const saidAt = first.facts.saidAt ? Date.parse(first.facts.saidAt) : first.recordedAt;
  demand(
    first.recordedAt === context.recordedAt && first.actor === context.actor && saidAt === context.saidAt,
    "Its time or actor is not that of the event that recorded it.",
  );
  demand(
    isDeepStrictEqual(stateAt(events), state),
    "Its status, handshake or reliability does not follow from its events.",
  );
  demand(
    (record === null) === (state.status === "erased"),
    "It must lack its record if it was erased, and only then.",
  );

  const linkKinds = Object.values(eventOfLink);
  const echoes = events
    .filter(({ kind }) => linkKinds.includes(kind))
    .map(({ kind, facts }) => `${kind} ${facts.source}`);
  const incoming = around.incoming
    .filter((link) => !link.startsWith("mention"))
    .map((link) => link.replace(/^\w+/, (rel) => eventOfLink[rel] ?? rel));
  demand(same(echoes, incoming), "The links to it are not those that its events show.");
  demand(
    context.linked || around.links.length + around.incoming.length === 0,
    "It is marked as having no links.",
  );
  demand(record || around.files.length === 0, "It was erased, and still has attachments.");
  demand(around.isDescribed, "Its user, topic, tags or metadata does not follow from its record.");
  const arrivals = events.filter(({ kind }) => kind === "recorded" || kind === "repeated");
  const gone = new Set(events.flatMap(arrivalsErasedBy));
  demand(
    around.arrivals.every(({ position, erased }) => erased === (!record || gone.has(position))),
    "The arrivals that are marked as erased are not those that its events show.",
  );
  if (!record) return;
  const erasedArrivals = new Set(arrivals.filter((_, place) => around.arrivals[place]?.erased));
  const firstLeft = arrivals.find((arrival) => !erasedArrivals.has(arrival));

  const targets = (rel: string): string[] =>
    around.links.filter((link) => link.rel === rel).map((link) => link.hash);
  demand(
    same(targets("reply"), record.replyTo ? [record.replyTo] : []) &&
      same(targets("ref"), record.refs ?? []) &&
      same(targets("supersedes"), record.supersedes ?? []),
    "Its links are not those of its record.",
  );
  const digests = new Set(record.attachments?.flatMap(({ sha256 }) => sha256 ?? []));
  demand(same(around.files, [...digests]), "An attachment is missing, or was changed.");
  const parent = around.links.find(({ rel }) => rel === "reply");
  const derived = [
    record.mode ?? parent?.mode,
    record.priority ?? parent?.priority,
    record.targetZone ?? parent?.zone,
    record.from,
    firstLeft?.details?.thread,
  ];
  demand(
    isDeepStrictEqual(
      derived.map((value) => value ?? null),
      [context.mode, context.priority, context.zone, context.sender, context.thread],
    ),
    "Its mode, priority, zone, sender or thread does not follow from its record.",
  );
  demand(
    events.every(
      (event) => event.details || !event.hasCommitment || event.facts.source || erasedArrivals.has(event),
    ),
    "The details of one of its events are missing.",
  );
}
