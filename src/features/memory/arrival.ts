import { answerOf, mayAnswer } from "../../core/atp/handshake.js";
import { sameAgent } from "../../core/context/agent.js";
import type { Facts } from "../../core/context/event.js";
import { halfLifeOf } from "../../core/context/half-life.js";
import { canonicalJson, sha256Hex } from "../../core/context/hash.js";
import { freeIdOf, idOf } from "../../core/context/id.js";
import type { ContextRecord } from "../../core/context/record.js";
import type { Status } from "../../core/context/state.js";
import { BusError } from "../../core/errors.js";
import { perBus } from "../../platform/bus.js";
import type { Call } from "../../platform/call.js";
import { batched } from "../../platform/database/batch.js";
import type { Queryable } from "../../platform/database/database.js";
import type { Arrival, Target } from "./examine.js";
import { insertAttachments } from "./queries/attachments.js";
import { contextOfRetry, contextsByAddress, lockContexts, type StoredContext } from "./queries/contexts.js";
import { appendEvents, type Entry, eventOfRetry, type NewEvent } from "./queries/events.js";
import { insertContexts, type NewContext } from "./queries/insert-contexts.js";
import { insertLinks } from "./queries/links.js";
import { takeTurn } from "./queries/topics.js";
import { asCurrentWord } from "./topic.js";

export interface Recorded {
  key: number;
  id: string;
  hash: string;
  record: ContextRecord;
  created: boolean;
  status: Status;
  notices?: string[];
}

export const howToSayItAnew = "To record it anew, give it an `at` or a `nonce`.";

const eventOnTarget = { reply: "replied", ref: "referenced", supersedes: "superseded" } as const;
const bytesInBatch = 4 * 1024 * 1024;

const insertInBatch = perBus(({ db }) =>
  batched((contexts: NewContext[]) => insertContexts(db, contexts), {
    weigh: ({ canonical }) => canonical.length / bytesInBatch,
  }),
);

/** Records an arrival in a transaction of its own. Most share one statement with those beside them. */
export async function commitArrival(call: Call, arrival: Arrival): Promise<Recorded> {
  if (isPlain(arrival)) {
    const context = newContext(call, arrival, []);
    const key = await insertInBatch(call.bus)(context);
    if (key !== undefined) return created(key, context, arrival);
  }
  return call.bus.db.transaction((tx) => recordArrival(tx, call, arrival));
}

/** Whether an arrival touches no other context, and so can share a statement with others. */
export function isPlain({ targets, files, fingerprint }: Arrival): boolean {
  return targets.length + files.length === 0 && fingerprint === undefined;
}

/** Writes plain arrivals in one statement. One whose id is taken gives undefined, and needs `recordArrival`. */
export async function insertPlain(
  tx: Queryable,
  items: { call: Call; arrival: Arrival }[],
): Promise<(Recorded | undefined)[]> {
  const pending = items.map(({ call, arrival }) => ({ arrival, context: newContext(call, arrival, []) }));
  const keys = await insertContexts(
    tx,
    pending.map(({ context }) => context),
  );
  return pending.map(({ arrival, context }, place) => {
    const key = keys[place];
    return key === undefined ? undefined : created(key, context, arrival);
  });
}

/** Writes a context, its links and its events, or notes that it was said again. */
export async function recordArrival(tx: Queryable, call: Call, arrival: Arrival): Promise<Recorded> {
  const { fingerprint, record } = arrival;
  if (fingerprint === undefined) return write(tx, call, arrival);
  await takeTurn(tx, call.space, record.topic === undefined ? fingerprint : `${record.topic} ${record.user}`);
  const tried = await contextOfRetry(tx, call.space, retryKeyOf(call, fingerprint));
  const current = tried?.record
    ? { ...arrival, record: tried.record }
    : await asCurrentWord(tx, call.space, arrival);
  return write(tx, call, current);
}

async function write(tx: Queryable, call: Call, arrival: Arrival): Promise<Recorded> {
  const targets = await lockTargets(tx, arrival.targets);
  const context = newContext(call, arrival, targets);
  const { space, hash, event } = context;
  const { record } = arrival;

  for (const taken = new Set<string>(); ; taken.add(context.id)) {
    context.id = freeIdOf(hash, taken);
    const [key] = await insertContexts(tx, [context]);
    if (key !== undefined) {
      await insertAttachments(tx, key, arrival.files);
      await insertLinks(
        tx,
        targets.map(({ rel, context: target }) => ({ source: key, target: target.key, rel })),
      );
      await appendEvents(tx, [...linkEvents(context, targets), ...answerEvents(context, record, targets)]);
      return created(key, context, arrival);
    }

    const [holder] = await contextsByAddress(tx, [{ space, id: context.id }]);
    const [known] = holder?.hash === hash ? await lockContexts(tx, [holder.key]) : [];
    if (!known) continue;
    const { id, state } = known;
    if (state.status === "erased") {
      throw new BusError("erased", `This message was recorded as ${id}, and erased. ${howToSayItAnew}`, {
        id,
      });
    }
    if (!(await eventOfRetry(tx, known.key, event.retryKey))) {
      const { saidAt, expiresAt } = event.facts;
      const facts = { saidAt, expiresAt, reanchors: record.at === undefined };
      const repeated = { context: known, event: { ...event, kind: "repeated", facts } };
      await appendEvents(tx, [repeated, ...answerEvents(context, record, targets)]);
    }
    return {
      key: known.key,
      id,
      hash,
      record,
      created: false,
      status: state.status,
      notices: arrival.notices,
    };
  }
}

function created(key: number, { id, hash }: NewContext, { record, notices }: Arrival): Recorded {
  return { key, id, hash, record, created: true, status: "active", notices };
}

/** The same for every try of one request, and for no other. */
export function retryKeyOf({ caller, retryKey }: Call, content: string): string | undefined {
  return retryKey === undefined ? undefined : sha256Hex(`${caller.id}\n${retryKey}\n${content}`).slice(0, 32);
}

export function mayAnswerTo({ sender, state, record }: StoredContext, agent: string | undefined): boolean {
  return mayAnswer(agent, { from: sender, addressee: state.assignee ?? record?.to });
}

async function lockTargets(tx: Queryable, targets: Target[]): Promise<Target[]> {
  const keys = targets.map(({ context }) => context.key);
  const locked = new Map((await lockContexts(tx, keys)).map((context) => [context.key, context]));
  return targets.map(({ rel, context }) => ({ rel, context: locked.get(context.key) ?? context }));
}

function newContext(
  call: Call,
  { record, delivery, settings, fingerprint, abroad }: Arrival,
  targets: Target[],
): NewContext {
  const canonical = canonicalJson(record);
  const hash = sha256Hex(canonical);
  const parent = targets.find(({ rel }) => rel === "reply")?.context;
  const mode = record.mode ?? parent?.mode ?? undefined;
  const priority = record.priority ?? parent?.priority ?? undefined;
  // Never before what it points to, whichever process's clock wrote that.
  const recordedAt = Math.max(call.bus.clock.now(), ...targets.map(({ context }) => context.state.changedAt));

  const facts: Facts = { halfLifeDays: halfLifeOf(settings.halfLives, mode, priority) };
  const saidAt = record.at ?? abroad?.saidAt;
  if (saidAt && Date.parse(saidAt) < recordedAt) facts.saidAt = saidAt;
  if (record.to) facts.addressed = true;
  const { expiresAt, ...details } = delivery;
  if (expiresAt) facts.expiresAt = expiresAt;
  return {
    space: call.space,
    id: idOf(hash),
    hash,
    canonical,
    mode,
    priority,
    zone: record.targetZone ?? parent?.zone ?? undefined,
    sender: record.from,
    event: {
      kind: "recorded",
      recordedAt,
      actor: call.caller.actor,
      facts,
      details: abroad ? { origin: abroad.origin } : details,
      retryKey: retryKeyOf(call, fingerprint ?? hash),
    },
  };
}

/** Each link leaves an event on its target, so the ledger holds the lineage even after an erasure. */
function linkEvents(source: NewContext, targets: Target[]): Entry[] {
  const saidAt = source.event.facts.saidAt ?? new Date(source.event.recordedAt).toISOString();
  return targets.flatMap(({ rel, context }) => {
    if (rel === "mention") return [];
    const lifts =
      rel !== "supersedes" && source.sender && !sameAgent(source.sender, context.sender ?? undefined);
    return [{ context, event: causedBy(source, eventOnTarget[rel], lifts ? { liftsTo: saidAt } : {}) }];
  });
}

function answerEvents(source: NewContext, record: ContextRecord, targets: Target[]): Entry[] {
  const parent = targets.find(({ rel }) => rel === "reply")?.context;
  const answer = answerOf(record);
  if (!parent || !answer || !mayAnswerTo(parent, record.from)) return [];
  return [{ context: parent, event: { ...causedBy(source, answer, {}), details: { agent: record.from } } }];
}

function causedBy({ hash, event }: NewContext, kind: string, facts: Facts): NewEvent {
  return { kind, recordedAt: event.recordedAt, actor: event.actor, facts: { source: hash, ...facts } };
}
