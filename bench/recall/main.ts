import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { measure } from "./measure.js";
import { report } from "./report.js";
import { readRows } from "./results.js";
import { withScratchDatabase } from "./scratch-database.js";
import { readSets } from "./sets.js";
import type { System } from "./system.js";
import { startBm25 } from "./systems/bm25.js";
import { checkPeer, startPeer } from "./systems/peer.js";

const SYSTEMS = ["bm25", "mem0", "hindsight"] as const;
type SystemName = (typeof SYSTEMS)[number];

interface Options {
  databaseUrl: string;
  systems: SystemName[];
  mem0Python?: string;
  hindsightPython?: string;
  sample?: number;
  out?: string;
}

function start(name: SystemName, databaseUrl: string, options: Options): Promise<System> {
  if (name === "bm25") return startBm25(databaseUrl);
  return startPeer(name, options[`${name}Python`] as string, databaseUrl);
}

async function main(folder: string, options: Options): Promise<void> {
  const sets = await readSets(folder);
  for (const name of options.systems) {
    if (name !== "bm25") await checkPeer(name, options[`${name}Python`], options.databaseUrl);
  }
  const out = options.out ?? (await mkdtemp(join(tmpdir(), "ctxbus-recall-")));
  const run = { startedAt: new Date().toISOString(), out, sampleOf: () => options.sample };
  for (const name of options.systems) {
    await withScratchDatabase(options.databaseUrl, async (databaseUrl) => {
      const system = await start(name, databaseUrl, options);
      try {
        for (const set of sets) await measure(name, system, set, run);
      } finally {
        await system.close();
      }
    });
  }
  console.log(report(await readRows(out), SYSTEMS));
}

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number above 0.");
  return Number(text);
}

await new Command("bench:recall")
  .argument("<folder>")
  .addOption(new Option("--database-url <url>").env("DATABASE_URL").makeOptionMandatory())
  .addOption(new Option("--systems <names...>").choices(SYSTEMS).default(["bm25"]))
  .option("--mem0-python <file>")
  .option("--hindsight-python <file>")
  .option("--sample <count>", "", count)
  .option("--out <folder>")
  .action(main)
  .parseAsync();
