import { proseOf } from "../../core/atp/correct.js";
import type { Envelope } from "../../core/atp/envelope.js";
import { readEnvelope } from "../../core/atp/read.js";
import { AtpSettings } from "../../core/atp/settings.js";
import { keyOf } from "../../core/atp/tags.js";
import { sha256Hex } from "../../core/context/hash.js";
import { BusError } from "../../core/errors.js";
import { perBus } from "../../platform/bus.js";
import type { Call } from "../../platform/call.js";
import { freshCache } from "../../platform/fresh-cache.js";
import type { Recorded } from "./arrival.js";
import { endHold } from "./holds.js";
import {
  lockOpenHold,
  openHoldIds,
  reviseHold,
  type StoredHold,
  type Submission,
  selectHold,
} from "./queries/holds.js";
import { screened } from "./secrets.js";
import type { SpaceSettings } from "./settings.js";

/** An older hold is left to arbitration. */
const newestHolds = 200;
const gistLength = 200;
const plainSettings = AtpSettings.parse({});
const tellingFields = ["context", "user", "topic", "from", "to", "thread", "at", "replyTo"] as const;

interface OpenHold {
  id: string;
  caller: string;
  operation: string;
  gist: string | undefined;
}

/** Whether a message is a held one sent again: it has the same words, and differs in no tag that was sound. */
export function mends(hold: Pick<StoredHold, "submission" | "faults">, submission: Submission): boolean {
  const [held, sent] = [readable(hold.submission), readable(submission)];
  if (!held || !sent || wordsOf(held) === undefined || wordsOf(held) !== wordsOf(sent)) return false;
  const atFault = new Set(
    hold.faults.flatMap(({ tag, suggestion }) => [tag, suggestion].map((name) => keyOf(name ?? ""))),
  );
  if (hold.faults.some(({ code }) => code === "no_agent")) atFault.add("to");
  if (hold.faults.some(({ code }) => code.endsWith("_ref"))) atFault.add("replyto");
  return tellingFields.every((field) => {
    const mayBeLeftOut = field !== "user" && (held[field] === undefined || sent[field] === undefined);
    return held[field] === sent[field] || mayBeLeftOut || atFault.has(keyOf(field));
  });
}

/** Closes the caller's open holds that a message, just recorded, has mended. Returns their ids. */
export async function closeMended(
  call: Call,
  operation: string,
  given: Submission,
  recorded: Recorded,
  settings: SpaceSettings,
): Promise<string[]> {
  const { bus, space, caller } = call;
  const open = (await openHoldsOf(bus).get(space)) ?? [];
  const own = open.filter((hold) => hold.caller === caller.id && hold.operation === operation);
  const gist = own.length > 0 ? gistOf(recorded.record) : undefined;

  const closed: string[] = [];
  for (const { id } of own.filter((hold) => gist !== undefined && hold.gist === gist)) {
    const hold = await selectHold(bus.db, space, id);
    const { submission } = screened(given, settings);
    if (!hold || !mends(hold, submission)) continue;
    const wasOpen = await bus.db.transaction(async (tx) => {
      if (!(await lockOpenHold(tx, hold))) return false;
      await reviseHold(tx, hold, submission, hold.faults);
      await endHold(tx, call, hold, "corrected", { context: recorded.key });
      return true;
    });
    if (wasOpen) closed.push(id);
  }
  return closed;
}

/** Call it once a hold has been made or revised. Other processes see that within a second. */
export function forgetOpenHolds({ bus, space }: Call, revised: string): void {
  openHoldsOf(bus).clear();
  knownOf(bus).get(space)?.delete(revised);
}

/** By space and id, so that a held message is read once, and not for every write. */
const knownOf = perBus(() => new Map<string, Map<string, OpenHold>>());

const openHoldsOf = perBus((bus) =>
  freshCache({
    maxAgeMs: 1000,
    async load(space: string): Promise<OpenHold[]> {
      const known = knownOf(bus);
      const open = new Map<string, OpenHold>();
      for (const id of await openHoldIds(bus.db, space, newestHolds)) {
        const hold = known.get(space)?.get(id) ?? summaryOf(await selectHold(bus.db, space, id));
        if (hold) open.set(id, hold);
      }
      if (open.size > 0) known.set(space, open);
      else known.delete(space);
      return [...open.values()];
    },
  }),
);

function summaryOf(hold: StoredHold | undefined): OpenHold | undefined {
  if (!hold) return undefined;
  const { id, caller, operation, submission } = hold;
  return { id, caller, operation, gist: gistOf(readable(submission) ?? {}) };
}

/** What can be read of a message. Its words may stand under an unknown name, as in `{"memory": "…"}`. */
function readable({ message, tags }: Submission): Envelope | undefined {
  try {
    // One moment for both messages, so that `now` equals `now`.
    const { envelope, faults, parts } = readEnvelope(message, plainSettings, tags, () => 0);
    const misnamed = faults.find(({ suggestion }) => suggestion === "body")?.tag;
    const stray = parts.statements.find(({ name }) => name === misnamed)?.value;
    return { ...envelope, body: envelope.body ?? stray?.toString() ?? proseOf(parts) };
  } catch (error) {
    if (error instanceof BusError) return undefined;
    throw error;
  }
}

/** Without references, since one of those may be what was mended. */
function wordsOf({ body, context }: Pick<Envelope, "body" | "context">): string | undefined {
  const words = (body ?? context)?.replace(/`?(?:reply_)?ctx_\w+`?/gi, "");
  return words?.replace(/\s+/g, " ").trim() || undefined;
}

function gistOf({ body, context }: Pick<Envelope, "body" | "context">): string | undefined {
  const start = wordsOf({ body: body?.slice(0, gistLength * 10), context })?.slice(0, gistLength);
  // A slice would keep the whole text alive, and a digest keeps no words at all.
  return start && sha256Hex(start);
}
