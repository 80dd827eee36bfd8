import type { Delivery, Envelope, Link } from "../../core/atp/envelope.js";
import type { Fault } from "../../core/atp/faults.js";
import { ackFaults } from "../../core/atp/handshake.js";
import { deliveryOf, toRecord } from "../../core/atp/record.js";
import { hashOf } from "../../core/context/hash.js";
import type { ContextRecord } from "../../core/context/record.js";
import type { Relation } from "../../core/context/view.js";
import type { Call } from "../../platform/call.js";
import { hasScope, speakerOf } from "../../platform/caller.js";
import type { AttachedFile } from "./queries/attachments.js";
import type { StoredContext } from "./queries/contexts.js";
import type { Submission } from "./queries/holds.js";
import { type Asker, type Lookup, lookUp } from "./references.js";
import { screened } from "./secrets.js";
import type { SpaceSettings } from "./settings.js";

export interface Target {
  rel: Relation;
  context: StoredContext;
}

/** A message that is fit to be recorded. */
export interface Arrival {
  faults?: undefined;
  record: ContextRecord;
  delivery: Delivery;
  targets: Target[];
  files: AttachedFile[];
  settings: SpaceSettings;
  /** What the sender should know of how it was taken. */
  notices?: string[];
  /** Where the record depends on when it arrives: a digest of what was sent, by which a retry is known. */
  fingerprint?: string;
  /** For a context from a peer: when that recorded it, and the proof that it gave. */
  abroad?: { saidAt: string; origin: object };
}

/** A message that is to be held. */
export interface Refusal {
  faults: Fault[];
  /** What could be read of it. */
  envelope: Pick<Envelope, "from" | "context" | "body" | "user">;
  /** The message in the form in which it may be kept. */
  submission?: Submission;
  notice?: string;
  /** The context that it acknowledged wrongly. */
  mismatched?: StoredContext;
}

/** A second chance for a reference that is unknown here. */
export type Fallback = (call: Call, reference: string, local: Lookup) => Promise<Lookup>;

const userIsExtension =
  "In this space User is an extension tag, which hides nothing from other users. To scope a message, give `user_id`.";

/** Reads a message and resolves its references. It writes nothing. */
export async function examine(
  call: Call,
  submission: Submission,
  settings: SpaceSettings,
  fallback?: Fallback,
  find: (call: Call, reference: string, asker: Asker) => Promise<Lookup> = lookUp,
): Promise<Arrival | Refusal> {
  let readsClock = false;
  const {
    reading,
    submission: kept,
    notice,
  } = screened(submission, settings, () => {
    readsClock = true;
    return call.sentAt ?? call.bus.clock.now();
  });
  const { envelope, links, faults } = reading;
  envelope.from = speakerOf(call.caller, envelope.from);
  envelope.thread ??= kept.thread;

  async function follow({ rel, reference }: Link): Promise<Lookup> {
    const local = await find(call, reference, { thread: envelope.thread, agent: envelope.from });
    return local.miss && rel !== "mention" && fallback ? fallback(call, reference, local) : local;
  }
  const targets: Target[] = [];
  const hashes = new Map<string, string>();
  for (const link of links) {
    const { context, miss } = await follow(link);
    if (context) {
      hashes.set(link.reference, context.hash);
      targets.push({ rel: link.rel, context });
    } else if (link.rel !== "mention") {
      faults.push({ ...miss, tag: link.tag, value: link.reference, line: link.line });
    }
  }

  const parent = targets.find(({ rel }) => rel === "reply")?.context;
  const mayRead = hasScope(call.caller, "read");
  const wrongAcks = parent?.record ? ackFaults(envelope, withInherited(parent, parent.record), mayRead) : [];
  if (faults.length + wrongAcks.length > 0) {
    return {
      faults: [...faults, ...wrongAcks],
      envelope,
      submission: kept,
      notice,
      mismatched: wrongAcks[0] && parent,
    };
  }

  const record = toRecord(envelope, (reference) => hashes.get(reference) as string);
  const files = (envelope.attachments ?? []).flatMap(({ sha256, bytes }) =>
    sha256 && bytes ? [{ sha256, bytes }] : [],
  );
  const fingerprint =
    readsClock || record.topic ? hashOf(readsClock ? { ...record, at: undefined } : record) : undefined;
  const notices = [notice, record.extra?.user && userIsExtension].filter((one) => typeof one === "string");
  return {
    record,
    delivery: deliveryOf(envelope),
    targets: linksOf(record, targets),
    files,
    settings,
    notices,
    fingerprint,
  };
}

function withInherited({ mode, priority, zone }: StoredContext, record: ContextRecord): ContextRecord {
  return {
    ...record,
    mode: mode ?? undefined,
    priority: priority ?? undefined,
    targetZone: zone ?? undefined,
  };
}

/** Two spellings may name one context. The record says which links there are; a mention adds none to those. */
function linksOf(record: ContextRecord, targets: Target[]): Target[] {
  const linked = new Set(targets.filter(({ rel }) => rel !== "mention").map(({ context }) => context.key));
  const kept = targets.filter(({ rel, context }) =>
    rel === "mention" ? !linked.has(context.key) : rel !== "ref" || record.refs?.includes(context.hash),
  );
  return [...new Map(kept.map((target) => [`${target.rel} ${target.context.key}`, target])).values()];
}
