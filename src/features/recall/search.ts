import { z } from "zod";
import { ContextRecord } from "../../core/context/record.js";
import { Reliability, reliabilityAt, scoreAt } from "../../core/context/reliability.js";
import { Status } from "../../core/context/state.js";
import { BusError } from "../../core/errors.js";
import type { Call } from "../../platform/call.js";
import { citationOf } from "../memory/views.js";
import { distinct, type Match, madeCurrent, matchesOf } from "./current.js";
import { facets, termHash } from "./document.js";
import { gather } from "./gather.js";
import type { Filter } from "./queries/filter.js";
import { newestDocuments } from "./queries/words.js";
import { currentStatistics } from "./question.js";
import { rank, type Signal } from "./rank.js";

export const Result = z.object({
  id: z.string(),
  score: z.number().describe("Orders the results of one recall, and means nothing between two."),
  record: ContextRecord,
  saidAt: z.string(),
  thread: z.string().optional(),
  status: Status,
  reliability: Reliability,
  why: z.record(z.string(), z.number()).describe("What each signal added to the score."),
  replaces: z
    .array(z.string())
    .optional()
    .describe("Superseded contexts that matched, and gave way to this one."),
  rivals: z.array(z.string()).optional().describe("Other current successors of those."),
  citation: z.string(),
});
export type Result = z.infer<typeof Result>;

export interface Criteria {
  mode?: string;
  from?: string;
  zone?: string;
  thread?: string;
  since?: number;
  until?: number;
  asOf?: number;
  minReliability?: number;
}

export interface Search extends Criteria {
  query: string;
  limit: number;
  without?: Signal[];
}

/** The most that reliability takes off a score. */
const reliabilityBound = 0.1;
/** What the model and the index read of a query. */
const queryLength = 4000;

export function filterOf({ bus, space }: Pick<Call, "bus" | "space">, criteria: Criteria): Filter {
  const { thread, since, until, asOf, minReliability: least } = criteria;
  const wanted = (["mode", "from", "zone", "thread"] as const).flatMap((name) => {
    const value = criteria[name];
    return value === undefined ? [] : termHash(space, facets[name](value));
  });
  const reliability = least ? { least, at: asOf ?? bus.clock.now() } : undefined;
  return { space, facets: wanted, thread, since, until, asOf, reliability };
}

/** The contexts that best answer a query, current ones in place of those that they superseded. */
export async function search(call: Pick<Call, "bus" | "space">, request: Search): Promise<Result[]> {
  const { bus } = call;
  const { limit, asOf } = request;
  const query = request.query.slice(0, queryLength).toWellFormed();
  const filter = filterOf(call, request);
  const moment = asOf ?? bus.clock.now();
  const without = new Set(request.without);
  const ranked = rank(await gather(bus, filter, query, limit, without), without);

  let matches: Match[] = [];
  // Loading stops at the first context that could not pass the last one kept, even at full reliability.
  for (let start = 0; (ranked[start]?.score ?? -1) > (matches[limit - 1]?.score ?? -1); ) {
    const page = ranked.slice(start, start + limit + 6);
    const loaded = await matchesOf(bus, page, asOf);
    const current = (await madeCurrent(bus, filter, loaded)).filter((match) => isReliable(match, filter));
    matches = distinct([
      ...matches,
      ...current.map((match) => (without.has("reliability") ? match : weighed(match, moment))),
    ]);
    start += page.length;
  }
  return matches.slice(0, limit).map((match) => resultOf(match, moment));
}

/** A page of the contexts that pass a filter, the last said first. */
export async function list(
  call: Call,
  criteria: Criteria & { limit: number; cursor?: string },
): Promise<{ results: Result[]; cursor?: string }> {
  const { bus } = call;
  const { limit, asOf } = criteria;
  const filter = filterOf(call, criteria);
  await currentStatistics(bus, filter, []);

  const matches: Match[] = [];
  for (let before = placeOf(criteria.cursor), more = true; more && matches.length <= limit; ) {
    const page = await newestDocuments(bus.db, filter, before, limit + 1);
    const unranked = page.map(({ key }) => ({ key, score: 0, why: {} }));
    matches.push(...(await matchesOf(bus, unranked, asOf)).filter((match) => isReliable(match, filter)));
    before = page.at(-1);
    more = page.length > limit;
  }
  const last = matches.length > limit ? matches[limit - 1]?.context : undefined;
  return {
    results: matches.slice(0, limit).map((match) => resultOf(match, asOf ?? bus.clock.now())),
    cursor: last && `${last.saidAt}.${last.key}`,
  };
}

function placeOf(cursor: string | undefined): { saidAt: number; key: number } | undefined {
  if (cursor === undefined) return undefined;
  const [, saidAt, key] = /^(-?\d{1,14})\.(\d{1,15})$/.exec(cursor) ?? [];
  if (!key) throw new BusError("invalid_input", "The cursor is not one that a recall gave.");
  return { saidAt: Number(saidAt), key: Number(key) };
}

function isReliable({ context }: Match, { reliability }: Filter): boolean {
  return !reliability || scoreAt(context.state, reliability.at) >= reliability.least;
}

function weighed(match: Match, moment: number): Match {
  const reliability = -reliabilityBound * (1 - scoreAt(match.context.state, moment)) * match.score;
  return { ...match, score: match.score + reliability, why: { ...match.why, reliability } };
}

function resultOf({ context, score, why, replaces, rivals }: Match, moment: number): Result {
  const rounded = (value: number): number => Math.round(value * 10_000) / 10_000;
  const shares = Object.entries(why).map(([signal, share]) => [signal, rounded(share)] as const);
  const reliability = reliabilityAt(context.state, moment);
  return {
    id: context.id,
    score: rounded(score),
    record: context.record as ContextRecord,
    saidAt: new Date(context.saidAt).toISOString(),
    thread: context.thread ?? undefined,
    status: context.state.status,
    reliability,
    why: Object.fromEntries(shares.filter(([signal, share]) => share !== 0 || signal === "words")),
    replaces,
    rivals,
    citation: citationOf(context, reliability),
  };
}
