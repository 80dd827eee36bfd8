// What the ranker knows of a candidate. A score is the sum of these values, each times its weight.
import { traits } from "../text/traits.js";
import type { Signal } from "./signals.js";
import type { Setting } from "./surroundings.js";

export interface Feature {
  /** Under which name it shows in `why`. */
  signal: Signal;
  /** From 0 to about 1. */
  valueIn(setting: Setting): number | boolean;
  /** Its weight, where the retrieval sets have no cases to fit one on. */
  fixed?: number;
}

const strengthOf = (turn: Setting["own"] | undefined): number => turn?.strength ?? 0;
const has = ({ own }: Setting, trait: number): boolean => (own.candidate.traits & trait) !== 0;
const isAsked = ({ question }: Setting, trait: number): boolean => (question.traits & trait) !== 0;
const answers = (trait: number) => (setting: Setting) => isAsked(setting, trait) && has(setting, trait);

/** From 0 for one passage towards 1. Only for a turn that follows another: a document is long by nature. */
function lengthOfTurn({ own: { candidate } }: Setting): number {
  return (candidate.turn ?? 1) > 1 ? 1 - 1 / candidate.passages : 0;
}

const table = {
  bestPassage: { signal: "words", valueIn: ({ own }) => own.byWords },
  shareOfWords: { signal: "words", valueIn: ({ own }) => own.inPassage },
  headline: { signal: "words", valueIn: ({ own }) => own.inHeadline },
  // A strong match of one kind is worth more than middling ones of both.
  wordsLead: { signal: "words", valueIn: ({ own }) => Math.max(0, own.byWords - own.byMeaning) },
  meaningLeads: { signal: "meaning", valueIn: ({ own }) => Math.max(0, own.byMeaning - own.byWords) },
  nearness: { signal: "meaning", valueIn: ({ own }) => own.byMeaning },
  cosine: { signal: "meaning", valueIn: ({ own }) => Math.max(0, own.cosine) },

  questionBefore: {
    signal: "neighbours",
    valueIn: ({ turn }) => (turn(-1)?.candidate.asks ? strengthOf(turn(-1)) : 0),
  },
  turnAfter: { signal: "neighbours", valueIn: ({ turn }) => strengthOf(turn(1)) },
  secondTurnBefore: { signal: "neighbours", valueIn: ({ turn }) => strengthOf(turn(-2)) },
  wordsBefore: { signal: "neighbours", valueIn: ({ wordsBefore }) => wordsBefore },
  wordsAround: { signal: "thread", valueIn: ({ wordsAround }) => wordsAround },
  bestOfThread: { signal: "thread", valueIn: ({ bestOfThread }) => bestOfThread },
  opensThread: { signal: "thread", valueIn: ({ own }) => own.candidate.turn === 1 },
  bestLinked: { signal: "links", valueIn: ({ bestLinked }) => bestLinked, fixed: 2 },

  namedSender: { signal: "sender", valueIn: ({ own }) => own.candidate.fromNamedSender },
  senderOnThemselves: {
    signal: "sender",
    valueIn: (setting) => setting.own.candidate.fromNamedSender && has(setting, traits.aboutSpeaker),
  },
  namedZone: { signal: "zone", valueIn: ({ own }) => own.candidate.inNamedZone, fixed: 1.2 },
  namedTime: { signal: "time", valueIn: ({ own }) => own.closenessInTime },
  onlyTime: {
    signal: "time",
    valueIn: ({ own, question }) => question.asksOnlyTime && own.closenessInTime === 1,
    fixed: 10,
  },
  namedId: { signal: "id", valueIn: ({ own }) => own.isNamed, fixed: 40 },

  // "Thanks, will do" matches a query as well as the statement that it answers, and says less.
  brevity: {
    signal: "substance",
    valueIn: ({ own: { candidate } }) =>
      candidate.thread === null ? 0 : Math.max(0, 1 - candidate.length / 12),
  },
  longTurn: { signal: "substance", valueIn: lengthOfTurn },
  longTurnOnAsker: {
    signal: "substance",
    valueIn: (setting) => (isAsked(setting, traits.aboutSpeaker) ? lengthOfTurn(setting) : 0),
  },

  answersWhen: { signal: "form", valueIn: answers(traits.time) },
  answersHowMany: { signal: "form", valueIn: answers(traits.number) },
  answersWhich: { signal: "form", valueIn: answers(traits.name) },
  answersWhatYouSaid: { signal: "form", valueIn: answers(traits.aboutListener) },
} satisfies Record<string, Feature>;

export type FeatureName = keyof typeof table;
export const features: Record<FeatureName, Feature> = table;
