import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { withScratchDatabase } from "../support/database.js";
import { measure } from "./measure.js";
import { report } from "./report.js";
import { readRows } from "./results.js";
import { readSets } from "./sets.js";
import type { System } from "./system.js";
import { startBm25 } from "./systems/bm25.js";
import { startCtxbus } from "./systems/ctxbus.js";
import { checkPeer, startPeer } from "./systems/peer.js";
import { startVectors } from "./systems/vectors.js";

const systemNames = ["ctxbus", "bm25", "vectors", "mem0", "hindsight"] as const;
type SystemName = (typeof systemNames)[number];

interface Options {
  databaseUrl: string;
  systems?: SystemName[];
  mem0Python?: string;
  hindsightPython?: string;
  sample?: number;
  out?: string;
}

const isPeer = (name: SystemName): name is "mem0" | "hindsight" => name === "mem0" || name === "hindsight";

function start(name: SystemName, databaseUrl: string, options: Options): Promise<System> {
  if (isPeer(name)) return startPeer(name, options[`${name}Python`] as string, databaseUrl);
  return { ctxbus: startCtxbus, bm25: startBm25, vectors: startVectors }[name](databaseUrl);
}

async function main(folder: string, options: Options): Promise<void> {
  const sets = await readSets(folder);
  const { systems = systemNames.filter((name) => !isPeer(name) || options[`${name}Python`]) } = options;
  for (const name of systems.filter(isPeer))
    await checkPeer(name, options[`${name}Python`], options.databaseUrl);
  const out = options.out ?? (await mkdtemp(join(tmpdir(), "ctxbus-recall-")));
  const run = { startedAt: new Date().toISOString(), out, sampleOf: () => options.sample };
  for (const name of systems) {
    await withScratchDatabase(options.databaseUrl, async (databaseUrl) => {
      const system = await start(name, databaseUrl, options);
      try {
        for (const set of sets) await measure(name, system, set, run);
      } finally {
        await system.close();
      }
    });
  }
  const rows = await readRows(out);
  console.log(report(rows, systemNames));
  for (const name of systemNames.filter(isPeer)) {
    if (!rows.some(({ system }) => system === name))
      console.log(`\n${name} was not run. Pass --${name}-python to include it.`);
  }
}

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number above 0.");
  return Number(text);
}

await new Command("bench:recall")
  .argument("<folder>", "It holds pairs of NAME.contexts.jsonl and NAME.questions.jsonl.")
  .addOption(
    new Option("--database-url <url>", "A Postgres on which databases may be made.")
      .env("DATABASE_URL")
      .makeOptionMandatory(),
  )
  .addOption(new Option("--systems <names...>", "By default, all that can run.").choices(systemNames))
  .option("--mem0-python <file>", "A Python that has mem0.")
  .option("--hindsight-python <file>", "A Python that has Hindsight.")
  .option("--sample <count>", "How many questions Hindsight's reranker answers.", count)
  .option("--out <folder>", "Keeps the answers. A later run into it adds its systems to the report.")
  .action(main)
  .parseAsync();
