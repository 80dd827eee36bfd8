import { appendFile, mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { readJsonLines } from "./json-lines.js";

const ENDING = ".results.jsonl";

const Heading = z.object({
  set: z.string(),
  /** How many questions the set has. A sampled or interrupted row has fewer answers. */
  questions: z.number(),
  system: z.string(),
  variant: z.string(),
  description: z.string(),
  /** When the invocation started: rows that share it ran together. */
  run: z.string(),
});
export type Heading = z.infer<typeof Heading>;

const Answer = z.object({
  question: z.string(),
  part: z.string(),
  found: z.array(z.string()),
  recall: z.number(),
  /** Only for a question with stale statements. */
  currentFirst: z.boolean().optional(),
  milliseconds: z.number(),
  loadAverage: z.number(),
});
export type Answer = z.infer<typeof Answer>;

/** What one variant answered on one set. Its file has the heading, and then an answer a line. */
export interface Row extends Heading {
  answers: Answer[];
}

/** Replaces the row's file, and returns the function that adds an answer to it. */
export async function startRow(folder: string, heading: Heading): Promise<(answer: Answer) => Promise<void>> {
  const name = `${heading.set}.${heading.variant}`.replaceAll(/[^\p{L}\p{N}.]+/gu, "-");
  const file = join(folder, name + ENDING);
  await mkdir(folder, { recursive: true });
  await writeFile(file, `${JSON.stringify(heading)}\n`);
  return (answer) => appendFile(file, `${JSON.stringify(answer)}\n`);
}

export async function readRows(folder: string): Promise<Row[]> {
  const files = (await readdir(folder)).filter((file) => file.endsWith(ENDING));
  if (files.length === 0) throw new Error(`${folder} holds no results. Run with --out ${folder} first.`);
  return Promise.all(files.sort().map((file) => readRow(join(folder, file))));
}

async function readRow(file: string): Promise<Row> {
  const [heading, ...answers] = await readJsonLines(file, z.union([Answer, Heading]));
  return { ...Heading.parse(heading), answers: z.array(Answer).parse(answers) };
}
