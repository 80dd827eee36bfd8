import { canonicalJson } from "../../core/context/hash.js";
import type { ContextRecord } from "../../core/context/record.js";
import type { Queryable } from "../../platform/database/database.js";
import type { Arrival } from "./examine.js";
import { contextsByKey } from "./queries/contexts.js";
import { holdersOfTopic } from "./queries/topics.js";

/**
 * An arrival as the current word on its topic: a repeat of the context that holds the topic, or else its successor.
 * The record names what it supersedes, so going back to an earlier word makes a new context, and never a cycle.
 */
export async function asCurrentWord(tx: Queryable, space: string, arrival: Arrival): Promise<Arrival> {
  const { record, targets } = arrival;
  if (record.topic === undefined) return arrival;
  const holders = await contextsByKey(tx, await holdersOfTopic(tx, space, record.topic, record.user));
  const [first] = holders;
  if (!first) return arrival;
  if (
    holders.length === 1 &&
    first.state.status === "active" &&
    first.record &&
    repeats(record, first.record)
  ) {
    return { ...arrival, record: first.record };
  }

  const unnamed = holders.filter(({ hash }) => !record.supersedes?.includes(hash));
  const supersedes = [...(record.supersedes ?? []), ...unnamed.map(({ hash }) => hash)].sort();
  return {
    ...arrival,
    record: { ...record, supersedes },
    targets: [
      ...targets.filter(({ rel, context }) => rel !== "mention" || !supersedes.includes(context.hash)),
      ...unnamed.map((context) => ({ rel: "supersedes" as const, context })),
    ],
  };
}

function repeats({ supersedes = [], ...said }: ContextRecord, held: ContextRecord): boolean {
  const { supersedes: superseded = [], ...saidBefore } = held;
  return (
    supersedes.every((hash) => superseded.includes(hash)) && canonicalJson(said) === canonicalJson(saidBefore)
  );
}
