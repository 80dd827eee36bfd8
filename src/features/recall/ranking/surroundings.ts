import type { Evidence } from "../gather.js";
import { turnsAround } from "../queries/candidates.js";
import type { OwnMatch } from "./match.js";

/** A candidate's own match, and those of the contexts around it. */
export interface Setting {
  own: OwnMatch;
  question: Evidence["question"];
  /** The turn so many before or after it in its thread, if that matches. */
  turn(offset: number): OwnMatch | undefined;
  /** The query's words within two turns of it, against the most that any candidate has there. */
  wordsAround: number;
  /** On that scale, the words that the turn before it has and it lacks. */
  wordsBefore: number;
  /** The strongest match in its thread. A context in no thread is a thread by itself, and so at no disadvantage. */
  bestOfThread: number;
  /** The strongest match among what it answers, refers to, or is answered or referred to by. */
  bestLinked: number;
}

const offsets = Array.from({ length: 2 * turnsAround + 1 }, (_, index) => index - turnsAround);

/** Without the candidates that neither match nor lie beside a match. */
export function settingsOf(
  all: OwnMatch[],
  { wanted, question }: Evidence,
  usesTurns: boolean,
  usesLinks: boolean,
): Setting[] {
  const byKey = new Map<number, OwnMatch>();
  const threads = new Map<number, { best: number; turns: Map<number | null, OwnMatch> }>();
  for (const match of all.filter(({ isMatch }) => isMatch)) {
    const { key, thread, turn } = match.candidate;
    byKey.set(key, match);
    if (thread === null) continue;
    const { best = 0, turns = new Map() } = threads.get(thread) ?? {};
    threads.set(thread, { best: Math.max(best, match.strength), turns: turns.set(turn, match) });
  }
  function wordsOf(matches: (OwnMatch | undefined)[]): number {
    let sum = 0;
    for (let word = 0; word < wanted.length; word++) {
      let most = 0;
      for (const match of matches) most = Math.max(most, match?.words[word] ?? 0);
      sum += most * (wanted[word]?.weight ?? 0);
    }
    return sum;
  }

  const settings = all.flatMap((own) => {
    const { thread, turn: place, linkedTo } = own.candidate;
    const ofThread = thread === null ? undefined : threads.get(thread);
    const turn = (offset: number): OwnMatch | undefined =>
      usesTurns && place !== null ? ofThread?.turns.get(place + offset) : undefined;
    const around = offsets.map(turn).filter((match) => match !== undefined);
    const linked = usesLinks ? (linkedTo ?? []).flatMap((key) => byKey.get(key) ?? []) : [];
    // A day that the query asks for has no neighbours, and nor has a sender.
    if (!own.isMatch && ![...around, ...linked].some(({ strength, isNamed }) => strength > 0 || isNamed))
      return [];
    return {
      own,
      question,
      turn,
      wordsAround: wordsOf([own, ...around]),
      wordsBefore: wordsOf([own, turn(-1)]) - wordsOf([own]),
      bestOfThread: ofThread?.best ?? (own.isMatch ? own.strength : 0),
      bestLinked: Math.max(0, ...linked.map(({ strength, isNamed }) => (isNamed ? 1 : strength))),
    };
  });
  const most = Math.max(Number.MIN_VALUE, ...settings.map(({ wordsAround }) => wordsAround));
  for (const setting of settings) {
    setting.wordsAround /= most;
    setting.wordsBefore /= most;
  }
  return settings;
}
