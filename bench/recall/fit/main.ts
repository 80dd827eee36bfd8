// Fits recall's weights on all the sets together, and scores each part, through the API, with weights that never saw it.
import { writeFile } from "node:fs/promises";
import { Command, Option } from "commander";
import { parseConfig } from "../../../src/app/config.js";
import { start } from "../../../src/app/server.js";
import { type Client, createClient } from "../../../src/client/index.js";
import {
  type AllWeights,
  chanceOf,
  type Weights,
  weightsOf,
} from "../../../src/features/recall/ranking/weights.js";
import type { Bus } from "../../../src/platform/bus.js";
import { packagePath } from "../../../src/platform/package.js";
import { withScratchDatabase } from "../../support/database.js";
import { benchFolder } from "../../support/server.js";
import { currentFirstOf, markdown, meanRecall, shareOf, standardError } from "../report.js";
import { readSets } from "../sets.js";
import { correctionLessons, gatherAll, type Lessons, rankingLessons, relevanceLessons } from "./examples.js";
import { type Outcome, outcomesOf, rankerRecall } from "./scores.js";
import { solve } from "./solve.js";
import { type StoredPart, store, writtenSet } from "./stored.js";

interface Options {
  databaseUrl: string;
  keep?: boolean;
  write?: boolean;
}

const ridges = { ranking: 0.003, relevance: 0.0002, correction: 0.0005 };
const ablated = ["words", "meaning", "neighbours", "thread", "sender", "time", "substance", "form"] as const;

/** A group counts by the square root of its size, and no more than one of 400 does. */
function fit(
  { names, examples }: Lessons,
  ridge: number,
  isUsed: (part: StoredPart) => boolean,
  from?: Weights,
): Weights {
  const used = examples.filter(({ part }) => isUsed(part));
  const sizes = new Map<string, number>();
  for (const { group } of used) sizes.set(group, (sizes.get(group) ?? 0) + 1);
  const weightIn = (size = 1): number => Math.sqrt(Math.min(size, 400)) / size;
  return solve(
    names,
    used.map((each) => ({ ...each, weight: weightIn(sizes.get(each.group)) })),
    ridge,
    from,
  );
}

async function fitAndScore(bus: Bus, client: Client, folder: string, options: Options): Promise<void> {
  const parts = await store(bus, client, await readSets(folder));
  const written = await store(bus, client, [await writtenSet("fitted")]);
  const unseen = await store(bus, client, [await writtenSet("unseen")]);

  console.error("Fitting");
  const gathered = await gatherAll(bus, parts);
  const ranking = rankingLessons(gathered);
  weightsOf(bus).ranking = fit(ranking, ridges.ranking, () => true);
  const relevance = await relevanceLessons(bus, gathered);
  const correction = await correctionLessons(bus, [...parts, ...written]);
  const fitAll = (isUsed: (part: StoredPart) => boolean, from?: AllWeights): AllWeights => ({
    ranking: fit(ranking, ridges.ranking, isUsed, from?.ranking),
    relevance: fit(relevance, ridges.relevance, isUsed, from?.relevance),
    correction: fit(correction, ridges.correction, isUsed, from?.correction),
  });
  const shipped = fitAll(() => true, weightsOf(bus));
  await report(shipped, options);

  console.error("Scoring");
  const byFold = new Map<string, AllWeights>();
  const leftOut = ({ fold }: StoredPart): AllWeights =>
    byFold.get(fold) ??
    (byFold
      .set(
        fold,
        fitAll((part) => part.fold !== fold, shipped),
      )
      .get(fold) as AllWeights);
  const outcomes: Outcome[] = [];
  for (const part of [...parts, ...written, ...unseen]) {
    Object.assign(weightsOf(bus), leftOut(part));
    outcomes.push(...(await outcomesOf(client, part)));
  }
  printOutcomes(outcomes);
  const byPart = parts.map((part) => [
    part.fold,
    meanRecall(outcomes.filter((one) => one.part === part)).toFixed(3),
  ]);
  console.log(`\n${markdown(["Part", "Recall@10"], byPart)}`);

  const rankerRows = [...new Set(parts.map(({ set }) => set))].map((set) => {
    const own = gathered.filter(({ part }) => part.set === set);
    const stranger = fitAll((part) => part.set !== set, shipped);
    const recalls = [
      rankerRecall(own, leftOut),
      rankerRecall(own, () => stranger),
      ...ablated.map((signal) => rankerRecall(own, leftOut, [signal])),
    ];
    return [set, ...recalls.map((recall) => recall.toFixed(3))];
  });
  const heading = [
    "The ranker alone",
    "Part left out",
    "Whole set left out",
    ...ablated.map((name) => `Without ${name}`),
  ];
  console.log(`\n${markdown(heading, rankerRows)}\n`);

  for (const [group, name] of [
    ["true", "evidence"],
    ["false", "answers to a foreign question"],
  ]) {
    const passes = relevance.examples
      .filter((example) => example.group === group)
      .map(({ part, rows: [values = []] }) => {
        const clues = Object.fromEntries(relevance.names.map((clue, index) => [clue, values[index] ?? 0]));
        return chanceOf(clues, leftOut(part).relevance) >= 0.5;
      });
    console.log(`First results with a relevance of 0.5 or more, among ${name}: ${shareOf(passes)}`);
  }
}

function printOutcomes(outcomes: Outcome[]): void {
  const rows = [...new Set(outcomes.map(({ part }) => part.set))].map((set) => {
    const own = outcomes.filter(({ part }) => part.set === set);
    return [
      set,
      `${meanRecall(own).toFixed(3)} ± ${standardError(own).toFixed(3)}`,
      currentFirstOf(own),
      shareOf(own.filter(({ hasStale }) => hasStale).map(({ staleIsMarked }) => staleIsMarked)),
      shareOf(own.flatMap(({ hasStale, evidenceIsMarked }) => (hasStale ? [] : evidenceIsMarked))),
    ];
  });
  console.log(
    markdown(
      ["Part left out", "Recall@10", "Current first", "Stale marked", "Evidence wrongly marked"],
      rows,
    ),
  );
}

async function report(weights: AllWeights, { write }: Options): Promise<void> {
  const literal = JSON.stringify(weights, null, 2)
    .replace(/"(\w+)":/g, "$1:")
    .replace(/([\d}])\n/g, "$1,\n");
  const source = `// Written by \`npm run bench:weights -- DIR --write\`.\nexport const fitted = ${literal};\n`;
  if (write) await writeFile(packagePath("src/features/recall/ranking/fitted.ts"), source);
  else console.log(source);
}

function main(folder: string, options: Options): Promise<void> {
  async function run(databaseUrl: string): Promise<void> {
    const config = parseConfig({ port: 0, vault: false, data: benchFolder, databaseUrl });
    const { bus, url } = await start(config, "serve");
    await fitAndScore(bus, createClient({ url }), folder, options).finally(bus.close);
  }
  return options.keep ? run(options.databaseUrl) : withScratchDatabase(options.databaseUrl, run);
}

await new Command("bench:weights")
  .argument("<folder>", "It holds pairs of NAME.contexts.jsonl and NAME.questions.jsonl.")
  .addOption(
    new Option("--database-url <url>", "A Postgres on which databases may be made.")
      .env("DATABASE_URL")
      .makeOptionMandatory(),
  )
  .option("--keep", "Work in that very database, so that a later run need not embed again.")
  .option("--write", "Replace the product's weights.")
  .action(main)
  .parseAsync();
