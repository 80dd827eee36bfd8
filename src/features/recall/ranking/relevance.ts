// A score only orders candidates. These clues do not depend on the other candidates, so they can tell that none is good.
import type { Evidence } from "../gather.js";
import type { OwnMatch } from "./match.js";

export type RelevanceClues = Record<"always" | "cosine" | "shareOfWords" | "severalWords", number>;

export function relevanceClues({ cosine, words }: OwnMatch, { wanted }: Evidence): RelevanceClues {
  let [held, total, count] = [0, Number.MIN_VALUE, 0];
  for (const [index, { weight }] of wanted.entries()) {
    total += weight;
    if (!words[index]) continue;
    held += weight;
    count++;
  }
  return { always: 1, cosine, shareOfWords: held / total, severalWords: Math.min(count, 4) / 4 };
}
