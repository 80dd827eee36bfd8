import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { hashOf } from "../../src/core/context/hash.js";
import { idOf } from "../../src/core/context/id.js";
import { atpAt, messageAt } from "../support/corpus.js";
import { queryOnce, withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { type Load, load, overA2a, type Request } from "../support/load.js";
import { median } from "../support/measure.js";
import { drained, launch, type Server } from "../support/server.js";

export const connections = 32;
const [rounds, seconds] = [5, 4];
/** A bus merges its word index in a lull. That must not fall into a rival's turn. */
const lullMs = 3500;
const eventsSeen = new WeakMap<Server, number>();
let written = 10_000_000;

function idAt(index: number): string {
  const { thread: _thread, ...record } = messageAt(index);
  return idOf(hashOf({ v: 1, priority: "Normal", ...record }));
}

export function idsOf(contexts: number): string[] {
  return Array.from({ length: contexts }, (_, index) => idAt(index));
}

const anyOf = (ids: string[]): string => ids[Math.floor(Math.random() * ids.length)] as string;

export const requests = {
  resolve: (ids: string[]) => (): Request => overA2a(`reply_${anyOf(ids)}`, '"citation"'),
  remember: () => (): Request => overA2a(atpAt(written++), '"created":true'),
  lookUp: (ids: string[]) => (): Request => ({ path: `/${anyOf(ids)}`, expects: '"record"' }),
  insert: () => (): Request => ({ path: "/", body: JSON.stringify(messageAt(written++)), expects: '"id"' }),
};

export function withBaseline<Result>(
  ids: string[],
  work: (baseline: Server) => Promise<Result>,
): Promise<Result> {
  return withScratchDatabase(serverUrl(), async (url) => {
    await queryOnce(url, "create table baseline (id text primary key, record jsonb not null)");
    for (let start = 0; start < ids.length; start += 10_000) {
      const rows = ids
        .slice(start, start + 10_000)
        .map((id, offset) => ({ id, record: messageAt(start + offset) }));
      await queryOnce(url, "insert into baseline select * from json_populate_recordset(null::baseline, $1)", [
        JSON.stringify(rows),
      ]);
    }
    await queryOnce(url, "vacuum analyze");
    const baseline = await launch([
      "--import",
      "tsx",
      fileURLToPath(new URL("baseline.ts", import.meta.url)),
      url,
    ]);
    return work(baseline).finally(baseline.stop);
  });
}

async function settled(bus: Server): Promise<void> {
  await drained(bus);
  const { events } = await bus.client.status();
  if (events !== eventsSeen.get(bus)) await sleep(lullMs);
  eventsSeen.set(bus, events);
}

/** The median of each rival's rounds, taken in turns after one to warm up. A bus catches up before the next turn starts. */
export async function inTurns(
  count: number,
  rivals: { server: Server; next(): Request; isBus?: boolean }[],
): Promise<Load[]> {
  const loads = rivals.map((): Load[] => []);
  for (let round = 0; round <= (count > 1 ? rounds : 1); round++) {
    for (const [place, { server, next, isBus }] of rivals.entries()) {
      const measured = await load(server.url, count, { seconds: round > 0 ? seconds : 1.5 }, next);
      if (round > 0) loads[place]?.push(measured);
      if (isBus) await settled(server);
    }
  }
  const middle = (all: Load[], name: keyof Load): number => median(all.map((one) => one[name]));
  return loads.map((all) => ({
    perSecond: middle(all, "perSecond"),
    p50: middle(all, "p50"),
    p95: middle(all, "p95"),
  }));
}
