import { createHash } from "node:crypto";
import { readdir } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { z } from "zod";
import { readJsonLines } from "./json-lines.js";

const CONTEXTS = ".contexts.jsonl";
const QUESTIONS = ".questions.jsonl";

const Envelope = z.looseObject({
  body: z.string().optional(),
  context: z.string().optional(),
  from: z.string().optional(),
  at: z.string().optional(),
  thread: z.string().optional(),
});
export type Envelope = z.infer<typeof Envelope>;

const ContextLine = z.object({ key: z.string(), envelope: Envelope });
const QuestionLine = z.object({
  query: z.string(),
  evidence: z.array(z.string()).min(1),
  ignore: z.string().optional(),
  /** The statements that the evidence corrects. */
  stale: z.array(z.string()).optional(),
});

/** One pair of files, such as one conversation. It is searched in a space of its own. */
export interface Part {
  name: string;
  space: string;
  keys: string[];
  envelopes: Envelope[];
  questions: z.infer<typeof QuestionLine>[];
}

export interface Question extends z.infer<typeof QuestionLine> {
  id: string;
  part: Part;
}

/** The parts in one folder. */
export interface RetrievalSet {
  name: string;
  parts: Part[];
  /** In a fixed pseudo-random order, so that the first N are a sample. */
  questions: Question[];
}

export async function readSets(folder: string): Promise<RetrievalSet[]> {
  const files = await readdir(folder, { recursive: true });
  const stems = files.flatMap((file) => {
    const ending = [CONTEXTS, QUESTIONS].find((candidate) => file.endsWith(candidate));
    return ending ? [resolve(folder, file.slice(0, -ending.length))] : [];
  });
  if (stems.length === 0) {
    throw new Error(`${folder} holds no pair of NAME${CONTEXTS} and NAME${QUESTIONS}.`);
  }

  const partsBySet = new Map<string, Part[]>();
  for (const [index, stem] of [...new Set(stems)].sort().entries()) {
    const set = basename(dirname(stem));
    partsBySet.set(set, [...(partsBySet.get(set) ?? []), await readPart(stem, `part-${index + 1}`)]);
  }
  return [...partsBySet].map(([name, parts]) => ({ name, parts, questions: shuffledQuestions(parts) }));
}

async function readPart(stem: string, space: string): Promise<Part> {
  const contexts = await readJsonLines(stem + CONTEXTS, ContextLine);
  const questions = await readJsonLines(stem + QUESTIONS, QuestionLine);
  const keys = contexts.map(({ key }) => key);

  const known = new Set(keys);
  const unknown = questions.flatMap(({ evidence }) => evidence).find((key) => !known.has(key));
  if (unknown !== undefined) {
    throw new Error(`${stem}${QUESTIONS} gives the evidence "${unknown}", but no context has that key.`);
  }
  return {
    name: basename(stem),
    space,
    keys,
    envelopes: contexts.map(({ envelope }) => envelope),
    questions,
  };
}

function shuffledQuestions(parts: Part[]): Question[] {
  return parts
    .flatMap((part) =>
      part.questions.map((line, index) => ({ ...line, part, id: `${part.name}#${index + 1}` })),
    )
    .map((question) => ({ question, order: createHash("sha256").update(question.id).digest("hex") }))
    .sort((a, b) => (a.order < b.order ? -1 : 1))
    .map(({ question }) => question);
}
