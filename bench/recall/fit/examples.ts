// Runs the product's own search on each question, and turns what it saw into examples to fit on.
import { filterOf } from "../../../src/features/recall/criteria.js";
import { type Evidence, gather } from "../../../src/features/recall/gather.js";
import { readQuestion } from "../../../src/features/recall/question.js";
import { features } from "../../../src/features/recall/ranking/features.js";
import { rank, settingsIn } from "../../../src/features/recall/ranking/rank.js";
import { relevanceClues } from "../../../src/features/recall/ranking/relevance.js";
import type { Signal } from "../../../src/features/recall/ranking/signals.js";
import { weightsOf } from "../../../src/features/recall/ranking/weights.js";
import { shortlistFor } from "../../../src/features/recall/shortlist.js";
import type { Bus } from "../../../src/platform/bus.js";
import { CUTOFF } from "../measure.js";
import { type Example, yesOrNo } from "./solve.js";
import type { StoredPart } from "./stored.js";

export interface Lessons {
  names: string[];
  /** The examples of a group share a weight, so that a large set does not drown a small one. */
  examples: (Example & { part: StoredPart; group: string })[];
}

/** A question, and the candidates for it. `labels` has the set's key of each. */
export interface Gathered {
  part: StoredPart;
  question: StoredPart["questions"][number];
  evidence: Evidence;
  labels: Map<number, string>;
}

export const none: ReadonlySet<Signal> = new Set();
/** Of a part, for the examples that take a search each. */
const questionsSampled = 16;

async function evidenceFor(bus: Bus, space: string, query: string, without = none): Promise<Evidence> {
  const filter = filterOf({ bus, space }, {});
  return gather(bus, filter, await readQuestion(bus, filter, { query, without }), CUTOFF);
}

export async function gatherAll(bus: Bus, parts: StoredPart[]): Promise<Gathered[]> {
  const all: Gathered[] = [];
  for (const part of parts) {
    const rows = await bus.db.query<{ key: number; id: string }>(
      "select key, id from ctxbus.contexts where space = $1",
      [part.space],
    );
    const keys = new Map(rows.map(({ key, id }) => [id, key]));
    const labels = new Map([...part.ids].map(([label, id]) => [keys.get(id) as number, label]));
    for (const question of part.questions) {
      const evidence = await evidenceFor(bus, part.space, question.query);
      evidence.candidates = evidence.candidates.filter(({ key }) => labels.get(key) !== question.ignore);
      all.push({ part, question, evidence, labels });
    }
  }
  return all;
}

/** Which of a question's candidates is evidence. What is stale answers it just as well, and is left to the corrections. */
export function rankingLessons(gathered: Gathered[]): Lessons {
  const fitted = Object.entries(features).filter(([, { fixed }]) => fixed === undefined);
  const examples = gathered.map(({ part, question, evidence, labels }) => {
    const labelled = settingsIn(evidence, none)
      .map((setting) => ({ setting, label: labels.get(setting.own.candidate.key) ?? "" }))
      .filter(({ label }) => !question.stale?.includes(label));
    return {
      part,
      group: part.set,
      rows: labelled.map(({ setting }) => fitted.map(([, { valueIn }]) => Number(valueIn(setting)))),
      targets: labelled.map(({ label }) =>
        question.evidence.includes(label) ? 1 / question.evidence.length : 0,
      ),
      weight: 1,
    };
  });
  return {
    names: fitted.map(([name]) => name),
    examples: examples.filter(({ targets }) => targets.some(Boolean)),
  };
}

/** Whether a first result is evidence, or the best that a part has for a question about another part. */
export async function relevanceLessons(bus: Bus, gathered: Gathered[]): Promise<Lessons> {
  const lessons: Lessons = { names: [], examples: [] };
  async function add(
    { part, labels, question }: Gathered,
    query: string,
    without: ReadonlySet<Signal>,
  ): Promise<void> {
    const evidence = await evidenceFor(bus, part.space, query, without);
    const first = rank(evidence, without, weightsOf(bus)).find(
      ({ key }) => labels.get(key) !== question.ignore,
    );
    const isOwn = query === question.query;
    if (!first || (isOwn && !question.evidence.includes(labels.get(first.key) ?? ""))) return;
    const clues = relevanceClues(first.own, evidence);
    lessons.names = Object.keys(clues);
    lessons.examples.push({ ...yesOrNo(Object.values(clues), isOwn, 1), part, group: `${isOwn}` });
  }
  for (const part of new Set(gathered.map((each) => each.part))) {
    const others = gathered.filter((each) => each.part.space !== part.space);
    const own = gathered.filter((each) => each.part === part).slice(0, questionsSampled);
    for (const [index, each] of own.entries()) {
      const foreign = others[Math.floor(((index + 0.5) / own.length) * others.length)];
      // One model serves a bus with vectors and one without.
      const without = new Set<Signal>(index % 4 === 0 ? ["meaning"] : []);
      for (const asked of foreign ? [each, foreign] : []) await add(each, asked.question.query, without);
    }
  }
  return lessons;
}

/** Whether the later of two results corrects the earlier. Only pairs with a question's evidence have a known answer. */
export async function correctionLessons(bus: Bus, parts: StoredPart[]): Promise<Lessons> {
  const lessons: Lessons = { names: [], examples: [] };
  for (const part of parts) {
    const asked = part.questions.filter(({ stale }, index) => stale || index < questionsSampled);
    for (const { query, evidence, stale = [] } of asked) {
      const isAmong = (keys: string[], id: string): boolean => keys.some((key) => part.ids.get(key) === id);
      const { pairs } = await shortlistFor({ bus, space: part.space }, { query, limit: CUTOFF });
      for (const { earlier, later, clues } of pairs) {
        const corrects = isAmong(stale, earlier.context.id) && isAmong(evidence, later.context.id);
        // Evidence is current, so nothing corrects it.
        if (!corrects && !isAmong(evidence, earlier.context.id)) continue;
        lessons.names = Object.keys(clues);
        const example = yesOrNo(Object.values(clues).map(Number), corrects, 1);
        lessons.examples.push({ ...example, part, group: `${part.set} ${corrects}` });
      }
    }
  }
  return lessons;
}
