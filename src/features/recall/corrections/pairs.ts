import { setImmediate } from "node:timers/promises";
import { sameAgent } from "../../../core/context/agent.js";
import type { Bus } from "../../../platform/bus.js";
import { embedderOf } from "../embedder.js";
import type { Entry } from "../excerpt.js";
import { cosinesAmong } from "../queries/vectors.js";
import { onCommonScale } from "../ranking/match.js";
import { queryTermsOf } from "../text/terms.js";
import { type Clues, cluesOf, overlapOf } from "./clues.js";
import { areOfSeries, statementOf } from "./statement.js";

/** Two results on a like matter, of which the later may overrule the earlier. */
export interface Pair {
  earlier: Entry;
  later: Entry;
  clues: Clues;
}

/** The pairs grow with the square of this. */
const mostCompared = 32;
const leastOverlap = 0.3;
const leastCosine = 0.3;
const turnsToFollow = 2;

/** In the order in which the later ones were said. */
export async function pairsAmong(bus: Bus, query: string, entries: Entry[]): Promise<Pair[]> {
  if (entries.length < 2) return [];
  const compared = [
    ...entries.slice(0, mostCompared),
    ...entries.slice(mostCompared).sort(inOrderSaid).slice(-4),
  ];
  compared.sort(inOrderSaid);
  const queryTerms = queryTermsOf(query);
  const [cosines, said] = await Promise.all([
    cosinesOf(bus, compared),
    // Once that statement has been sent, so that the database works meanwhile.
    setImmediate().then(() =>
      compared.map((entry) => ({ entry, statement: statementOf(entry.excerpt.text, queryTerms) })),
    ),
  ]);

  return said.flatMap(({ entry: later, statement }, place) =>
    said.slice(0, place).flatMap(({ entry: earlier, statement: before }, earlierPlace) => {
      const sameSender =
        earlier.record.from === later.record.from || sameAgent(earlier.record.from, later.record.from);
      // What two people say of themselves can both be true, and so can what holds for two users.
      const isPersonal = [before, statement].every(({ cues }) => cues.has("firstPerson"));
      if (earlier.record.user !== later.record.user || (isPersonal && !sameSender)) return [];
      if (areOfSeries(before, statement)) return [];

      const cosine = cosines.get(earlierPlace)?.get(place);
      const follows = isAnswer(earlier, later);
      if (!follows && (cosine ?? 0) < leastCosine && overlapOf(before, statement) < leastOverlap) return [];
      const laterIsLong = (later.own?.candidate.passages ?? 1) > 1;
      return {
        earlier,
        later,
        clues: cluesOf(before, statement, { cosine, follows, sameSender, laterIsLong }),
      };
    }),
  );
}

function inOrderSaid(one: Entry, other: Entry): number {
  const positionOf = ({ own }: Entry): number => own?.candidate.position ?? 0;
  const byPosition = one.own && other.own ? positionOf(one) - positionOf(other) : 0;
  return one.context.state.lastSaidAt - other.context.state.lastSaidAt || byPosition || one.key - other.key;
}

function isAnswer(earlier: Entry, later: Entry): boolean {
  if (later.record.replyTo === earlier.context.hash) return true;
  const [one, other] = [earlier.own?.candidate, later.own?.candidate];
  if (!one?.turn || !other?.turn) return false;
  return one.thread === other.thread && Math.abs(other.turn - one.turn) <= turnsToFollow;
}

/** By the places of the two entries, the lower first. */
async function cosinesOf(bus: Bus, entries: Entry[]): Promise<Map<number, Map<number, number>>> {
  const model = embedderOf(bus).current;
  if (!model) return new Map();
  const passages = entries.map(({ key, excerpt }) => ({ key, passage: excerpt.passage }));
  const rows = await cosinesAmong(bus.db, model.index, passages);
  return new Map(
    rows.map(({ one, others }) => [
      one,
      new Map(others.map(([other, cosine]) => [other, onCommonScale(cosine, model.floor)])),
    ]),
  );
}
