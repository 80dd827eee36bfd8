import { loadavg } from "node:os";
import { type Answer, startRow } from "./results.js";
import type { Question, RetrievalSet } from "./sets.js";
import type { System, Variant } from "./system.js";

export const CUTOFF = 10;

export interface Run {
  startedAt: string;
  out: string;
  /** How many questions of a set a slow variant answers. */
  sampleOf(set: string): number | undefined;
}

/** Loads a set into a system, and saves each variant's answers as they come. */
export async function measure(name: string, system: System, set: RetrievalSet, run: Run): Promise<void> {
  for (const part of set.parts) {
    console.error(`${name}: loading ${part.envelopes.length} contexts of ${set.name}/${part.name}`);
    await system.load(part.space, part.envelopes);
  }
  for (const variant of system.variants) {
    const questions = set.questions.slice(0, variant.slow ? run.sampleOf(set.name) : undefined);
    console.error(`${variant.name}: asking ${questions.length} questions of ${set.name}`);
    const save = await startRow(run.out, {
      set: set.name,
      questions: set.questions.length,
      system: name,
      variant: variant.name,
      description: system.description,
      run: run.startedAt,
    });
    for (const question of questions) await save(await ask(variant, question));
  }
}

export async function ask(variant: Variant, question: Question): Promise<Answer> {
  const { part, query, ignore } = question;
  const started = performance.now();
  const positions = await variant.search(part.space, query, ignore === undefined ? CUTOFF : CUTOFF + 1);
  const milliseconds = performance.now() - started;

  const found = positions
    .map((position) => {
      const key = part.keys[position];
      if (key === undefined) throw new Error(`${variant.name} returned a context that ${part.name} lacks.`);
      return key;
    })
    .filter((key) => key !== ignore)
    .slice(0, CUTOFF);
  return {
    question: question.id,
    part: part.name,
    found,
    ...marksOf(found, question),
    milliseconds,
    loadAverage: loadavg()[0] ?? 0,
  };
}

/** Recall is the share of the evidence that was found. The current comes first if some evidence is before all that is stale. */
export function marksOf(
  found: string[],
  { evidence, stale = [] }: Pick<Question, "evidence" | "stale">,
): Pick<Answer, "recall" | "currentFirst"> {
  const wanted = new Set(evidence);
  const first = found.find((key) => wanted.has(key) || stale.includes(key));
  return {
    recall: [...wanted].filter((key) => found.includes(key)).length / wanted.size,
    currentFirst: stale.length > 0 ? first !== undefined && !stale.includes(first) : undefined,
  };
}
