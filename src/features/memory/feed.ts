import { once } from "node:events";
import { z } from "zod";
import { zoneContains } from "../../core/atp/settings.js";
import { isAddressee, sameAgent } from "../../core/context/agent.js";
import { EventView, eventViewOf } from "../../core/context/event.js";
import { ContextView } from "../../core/context/view.js";
import { BusError } from "../../core/errors.js";
import type { Bus } from "../../platform/bus.js";
import { type Call, endOf } from "../../platform/call.js";
import { advanceLog } from "../../platform/database/log.js";
import { contextsByKey, type StoredContext } from "./queries/contexts.js";
import { type LogEntry, readLog } from "./queries/log.js";
import { viewsOf } from "./views.js";

export const FeedPage = z.object({
  changes: z.array(
    EventView.extend({ cursor: z.number().describe("Pass it as `after` to go on from here.") }),
  ),
  contexts: z
    .array(ContextView)
    .optional()
    .describe("With `expand`: the contexts that changed, as they are now."),
  cursor: z.number().describe("Where the next page starts."),
  size: z.number().describe("How many events the space has."),
});
export type FeedPage = z.infer<typeof FeedPage>;

export interface FeedQuery {
  after: number | "now";
  limit: number;
  expand?: boolean;
  kinds?: string[];
  mode?: string;
  from?: string;
  to?: string;
  zone?: string;
  thread?: string;
}

const pollMs = 250;
const scannedInPage = 2000;
const textInPage = 16 * 1024 * 1024;

/** One page of a space's events, in the order of its log. A filtered page may be empty, and still move on. */
export async function readFeed(
  { bus, space }: Pick<Call, "bus" | "space">,
  query: FeedQuery,
): Promise<FeedPage> {
  const size = await advanceLog(bus.db, space);
  const start = query.after === "now" ? size : query.after;
  if (start > size) {
    const message = `The cursor ${start} lies past the end of this space's log, which has ${size} events.`;
    throw new BusError("conflict", message, { size });
  }

  const { mode, from, to, zone, thread, kinds } = query;
  const isAboutContexts = [mode, from, to, zone, thread].some((value) => value !== undefined);
  const end = Math.min(size, start + (isAboutContexts || kinds ? scannedInPage : query.limit));
  // The read log is for auditors.
  const entries = (await readLog(bus.db, space, start, end)).filter(
    ({ kind }) => kind !== "read" && (!kinds || kinds.includes(kind)),
  );
  const keys = isAboutContexts || query.expand ? entries.flatMap(({ context }) => context ?? []) : [];
  const contexts = new Map((await contextsByKey(bus.db, keys, textInPage)).map((one) => [one.key, one]));

  const taken: LogEntry[] = [];
  let cursor = end;
  for (const entry of entries) {
    const context = contexts.get(entry.context ?? -1);
    const wasLeftOut = keys.length > 0 && entry.context !== null && !context;
    if (taken.length === query.limit || wasLeftOut) {
      cursor = entry.position;
      break;
    }
    if (!isAboutContexts || (context && matches(query, entry, context))) taken.push(entry);
  }
  const changed = new Set(taken.flatMap((entry) => contexts.get(entry.context ?? -1) ?? []));
  return {
    changes: taken.map((entry) => ({ ...eventViewOf(entry, entry.id), cursor: entry.position + 1 })),
    contexts: query.expand ? await viewsOf(bus, [...changed]) : undefined,
    cursor,
    size,
  };
}

/** Pages until the caller goes, the bus stops or the time is up. The next is read only when it is asked for. */
export async function* followFeed(call: Call, query: FeedQuery, waitMs = Infinity): AsyncGenerator<FeedPage> {
  const { signal, release } = endOf(call);
  const deadline = performance.now() + waitMs;
  let { after } = query;
  try {
    do {
      const page = await readFeed(call, { ...query, after });
      after = page.cursor;
      yield page;
      if (page.cursor === page.size) await nextCommit(call.bus, signal);
    } while (!signal.aborted && performance.now() < deadline);
  } finally {
    release();
  }
}

/** Waits for a write in this process, or long enough that one in another is worth looking for. */
export async function nextCommit({ signals }: Bus, end: AbortSignal): Promise<void> {
  if (end.aborted) return;
  const waiting = new AbortController();
  const stop = (): void => waiting.abort();
  const timer = setTimeout(stop, pollMs);
  end.addEventListener("abort", stop);
  await once(signals, "committed", { signal: waiting.signal }).catch(() => {});
  clearTimeout(timer);
  end.removeEventListener("abort", stop);
}

function matches(
  { mode, from, to, zone, thread }: FeedQuery,
  entry: LogEntry,
  context: StoredContext,
): boolean {
  return (
    (mode === undefined || mode.toLowerCase() === context.mode?.toLowerCase()) &&
    (from === undefined || sameAgent(from, context.sender ?? undefined)) &&
    (to === undefined || isAddressee(to, context.state.assignee ?? context.record?.to)) &&
    (zone === undefined || (context.zone !== null && zoneContains(zone, context.zone))) &&
    (thread === undefined || thread === (entry.details?.thread ?? context.thread))
  );
}
