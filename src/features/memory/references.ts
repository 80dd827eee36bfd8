import { distance } from "fastest-levenshtein";
import { isAddressee } from "../../core/context/agent.js";
import { bareReference, idOf } from "../../core/context/id.js";
import { BusError } from "../../core/errors.js";
import { clipped } from "../../core/text/canonical.js";
import { perDatabase } from "../../platform/bus.js";
import type { Call } from "../../platform/call.js";
import { batched } from "../../platform/database/batch.js";
import type { Queryable } from "../../platform/database/database.js";
import {
  type ContextAddress,
  contextsByAddress,
  contextsByAlias,
  contextsByPrefix,
  hasFewerContexts,
  type StoredContext,
} from "./queries/contexts.js";

/** What settles an alias that several contexts declared, and hides what came later. */
export interface Asker {
  thread?: string;
  agent?: string;
  asOf?: number;
}

export interface Miss {
  code: "unknown_ref" | "ambiguous_ref";
  message: string;
  candidates?: string[];
  suggestion?: string;
}

export type Lookup = { context: StoredContext; miss?: undefined } | { context?: undefined; miss: Miss };

const mostCandidates = 10;
const oddsAgainstInvention = 1000;

const byAddress = perDatabase(({ db }) =>
  batched((wanted: ContextAddress[]) => contextsByAddress(db, wanted)),
);

/** Tries a reference as an id or hash, then as an alias, then as a prefix. With `tx` it sees what that wrote. */
export async function lookUp(
  call: Call,
  reference: string,
  asker: Asker = {},
  tx?: Queryable,
): Promise<Lookup> {
  const { bus, space } = call;
  const db = tx ?? bus.db;
  const bare = bareReference(reference);
  const existed = (context: StoredContext): boolean => context.recordedAt <= (asker.asOf ?? Infinity);
  const isExact = (context: StoredContext): boolean => context.id === `ctx_${bare}` || context.hash === bare;

  if (/^[0-9a-f]{16,64}$/.test(bare)) {
    const address = { space, id: idOf(bare) };
    const first = tx ? (await contextsByAddress(tx, [address]))[0] : await byAddress(bus)(address);
    // After a collision, the later context has a longer id.
    const rivals = first && !isExact(first) ? await contextsByPrefix(db, space, bare, 2) : [first];
    const context = rivals.find((rival) => rival && isExact(rival) && existed(rival));
    if (context) return { context };
  }

  const aliased = await byAlias(db, space, bare, asker);
  if (aliased.length > 0) return only(aliased, reference, "is an alias that several contexts declared");

  if (!/^[0-9a-f]{5,64}$/.test(bare)) return unknown(reference);
  const matches = (await contextsByPrefix(db, space, bare, mostCandidates)).filter(existed);
  if (matches.length === 0) return unknown(reference, await nearId(db, space, bare, existed));
  if (await hasFewerContexts(db, space, Math.ceil(16 ** bare.length / oddsAgainstInvention))) {
    return only(matches, reference, "is the start of several ids");
  }
  return ambiguous(matches, reference, "is too short to be trusted in a space of this size");
}

/** A second chance for a reference that is unknown here. */
export async function askPeers(call: Call, reference: string, local: Lookup): Promise<Lookup> {
  const digits = bareReference(reference);
  // An alias or a short prefix means something else on every bus.
  if (local.miss?.code !== "unknown_ref" || !/^[0-9a-f]{16,64}$/.test(digits)) return local;
  const { hash, failures } = await call.bus.collaborators.fetchFromPeers(call, digits);
  if (hash) return lookUp(call, hash);
  return { miss: { ...local.miss, message: [local.miss.message, ...failures].join(" ") } };
}

/** As `lookUp`, for a read: a miss is an error. */
export async function findByReference(call: Call, reference: string, asOf?: number): Promise<StoredContext> {
  const { context, miss } = await lookUp(call, reference, askerOf(call, asOf));
  if (context) return context;
  throw refusalOf(miss);
}

export function askerOf({ thread, caller }: Call, asOf?: number): Asker {
  return { thread, agent: caller.agent, asOf };
}

export function refusalOf({ code, message, ...details }: Miss): BusError {
  const hint = details.suggestion ? ` Did you mean ${details.suggestion}?` : "";
  return new BusError(code, message + hint, details);
}

async function byAlias(db: Queryable, space: string, alias: string, asker: Asker): Promise<StoredContext[]> {
  const asOf = asker.asOf === undefined ? undefined : new Date(asker.asOf);
  let declared = await contextsByAlias(db, space, alias, asOf);
  const narrowings: ((one: (typeof declared)[number]) => boolean)[] = [
    ({ threads }) => asker.thread !== undefined && threads.includes(asker.thread),
    ({ context }) => isAddressee(asker.agent, context.state.assignee ?? context.record?.to),
  ];
  for (const fits of narrowings) if (declared.some(fits)) declared = declared.filter(fits);
  return declared.map(({ context }) => context);
}

/** Models drop and swap digits when they copy an id. */
async function nearId(
  db: Queryable,
  space: string,
  digits: string,
  existed: (context: StoredContext) => boolean,
): Promise<string | undefined> {
  if (digits.length < 12) return undefined;
  const near = await contextsByPrefix(db, space, digits.slice(0, 4), 100);
  return near.find((one) => existed(one) && distance(one.id, `ctx_${digits}`) <= 2)?.id;
}

function only(matches: StoredContext[], reference: string, problem: string): Lookup {
  const [context] = matches;
  return context && matches.length === 1 ? { context } : ambiguous(matches, reference, problem);
}

function ambiguous(matches: StoredContext[], reference: string, problem: string): Lookup {
  const candidates = matches.slice(0, mostCandidates).map(({ id }) => id);
  const message = `${clipped(reference)} ${problem}. Use the full id: ${candidates.join(", ")}.`;
  return { miss: { code: "ambiguous_ref", message, candidates } };
}

function unknown(reference: string, suggestion?: string): Lookup {
  const message = `No context in this space is known as ${clipped(reference)}.`;
  return { miss: { code: "unknown_ref", message, ...(suggestion && { suggestion }) } };
}
