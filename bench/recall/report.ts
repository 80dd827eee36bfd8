import { median } from "../support/measure.js";
import type { Answer, Row } from "./results.js";

/** Markdown tables, one or two for each set. Every figure in a table is over the same questions. */
export function report(rows: Row[], systemOrder: readonly string[]): string {
  const ordered = rows
    .filter((row) => row.answers.length > 0)
    .sort((a, b) => systemOrder.indexOf(a.system) - systemOrder.indexOf(b.system) || byVariant(a, b));
  const sets = [...new Set(ordered.map((row) => row.set))].sort();
  const tables = sets.flatMap((set) => tablesOf(ordered.filter((row) => row.set === set)));
  return [...tables, provenance(ordered)].join("\n\n");
}

function byVariant(a: Row, b: Row): number {
  return a.variant.localeCompare(b.variant, "en");
}

function tablesOf(rows: Row[]): string[] {
  const tables: string[] = [];
  const complete = rows.filter((row) => row.answers.length === row.questions);
  if (complete[0]) {
    tables.push(`### ${complete[0].set}: all ${complete[0].questions} questions`, table(complete, true));
  }
  if (complete.length < rows.length) {
    const sampled = onSharedQuestions(rows);
    const [{ set, answers, questions }] = sampled as [Row];
    tables.push(`### ${set}: a sample of ${answers.length} of ${questions} questions`, table(sampled, false));
  }
  return tables;
}

function onSharedQuestions(rows: Row[]): Row[] {
  const answered = rows.map((row) => new Set(row.answers.map(({ question }) => question)));
  return rows.map((row) => ({
    ...row,
    answers: row.answers.filter(({ question }) => answered.every((questions) => questions.has(question))),
  }));
}

function table(rows: Row[], byPart: boolean): string {
  const allParts = [...new Set(rows.flatMap((row) => row.answers.map(({ part }) => part)))].sort();
  const parts = byPart && allParts.length > 1 ? allParts : [];
  const lines = rows.map(({ variant, answers }) => [
    variant,
    meanRecall(answers).toFixed(3),
    standardError(answers).toFixed(3),
    currentFirstOf(answers),
    ...parts.map((part) => meanRecall(answers.filter((answer) => answer.part === part)).toFixed(3)),
    median(answers.map(({ milliseconds }) => milliseconds)).toFixed(1),
  ]);
  return markdown(["System", "Recall@10", "Standard error", "Current first", ...parts, "Median ms"], lines);
}

function provenance(rows: Row[]): string {
  const keyOf = (row: Row): string => `${row.system} ${row.run}`;
  const firsts = new Map(rows.map((row) => [keyOf(row), row]));
  const lines = [...firsts].map(([key, { system, description, run }]) => {
    const together = rows.filter((row) => keyOf(row) === key);
    const sets = [...new Set(together.map((row) => row.set))].sort();
    const loads = together.flatMap((row) => row.answers.map(({ loadAverage }) => loadAverage));
    return [system, description, sets.join(", "), run, median(loads).toFixed(1)];
  });
  return `### Runs\n\n${markdown(["System", "Version", "Sets", "Invocation", "Median load"], lines)}`;
}

export function markdown(heading: string[], lines: string[][]): string {
  return [heading, heading.map(() => "---"), ...lines]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");
}

export function currentFirstOf(answers: Pick<Answer, "currentFirst">[]): string {
  return shareOf(answers.flatMap(({ currentFirst }) => currentFirst ?? []));
}

export function shareOf(marks: boolean[]): string {
  const count = marks.filter(Boolean).length;
  return marks.length > 0 ? `${(count / marks.length).toFixed(2)} (${count} of ${marks.length})` : "";
}

export function meanRecall(answers: Pick<Answer, "recall">[]): number {
  return answers.reduce((sum, { recall }) => sum + recall, 0) / answers.length;
}

export function standardError(answers: Pick<Answer, "recall">[]): number {
  const mean = meanRecall(answers);
  const squares = answers.reduce((sum, { recall }) => sum + (recall - mean) ** 2, 0);
  return Math.sqrt(squares / (answers.length - 1) / answers.length);
}
