// Checks that the weights generalise: it fits them with one part left out, and scores that part with the result.

import { parseConfig } from "../../src/app/config.js";
import { start } from "../../src/app/server.js";
import { createClient } from "../../src/client/index.js";
import { gather } from "../../src/features/recall/gather.js";
import { defaultWeights, type Evidence, rank, type Weights } from "../../src/features/recall/rank.js";
import { withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { benchFolder, drained } from "../support/server.js";
import { readSets } from "./sets.js";

interface Case {
  set: string;
  part: string;
  evidence: Evidence;
  wanted: Set<number>;
  ignored: number | undefined;
}

const none = new Set<never>();

function recallOf(cases: Case[], weights: Weights): number {
  const shares = cases.map(({ evidence, wanted, ignored }) => {
    const firstTen = rank(evidence, none, weights)
      .filter(({ key }) => key !== ignored)
      .slice(0, 10);
    return firstTen.filter(({ key }) => wanted.has(key)).length / wanted.size;
  });
  return shares.reduce((sum, share) => sum + share, 0) / cases.length;
}

/** One round of coordinate ascent, in coarse steps. */
function fitted(cases: Case[]): Weights {
  let best = { weights: defaultWeights, recall: recallOf(cases, defaultWeights) };
  for (const name of Object.keys(defaultWeights) as (keyof Weights)[]) {
    for (const factor of [0.5, 0.75, 1.3]) {
      const weights = { ...best.weights, [name]: defaultWeights[name] * factor };
      const recall = recallOf(cases, weights);
      if (recall > best.recall) best = { weights, recall };
    }
  }
  return best.weights;
}

async function casesIn(folder: string, databaseUrl: string): Promise<Case[]> {
  const { bus, url } = await start(
    parseConfig({ port: 0, vault: false, data: benchFolder, databaseUrl }),
    "serve",
  );
  const client = createClient({ url });
  const cases: Case[] = [];
  for (const { name: set, parts } of await readSets(folder)) {
    for (const { name: part, space, envelopes, keys, questions } of parts) {
      const stored = new Map<string, number>();
      for (const [position, envelope] of envelopes.entries()) {
        const { id } = await client.remember(envelope, { space });
        const [found] = await bus.db.query<{ key: number }>(
          "select key from ctxbus.contexts where space = $1 and id = $2",
          [space, id],
        );
        stored.set(keys[position] ?? "", found?.key ?? 0);
      }
      await drained({ client }, space);
      for (const { query, evidence: labels, ignore = "" } of questions) {
        const evidence = await gather(bus, { space, facets: [] }, query, 10, none);
        cases.push({
          set,
          part,
          evidence,
          wanted: new Set(labels.map((label) => stored.get(label) ?? 0)),
          ignored: stored.get(ignore),
        });
      }
    }
  }
  await bus.close();
  return cases;
}

const folder = process.argv[2];
if (!folder) throw new Error("Give the folder of the retrieval sets.");
const cases = await withScratchDatabase(serverUrl(), (url) => casesIn(folder, url));
console.log("| Part left out | Shipped weights | Weights fitted on the rest |\n|---|---|---|");
for (const part of new Set(cases.map((one) => one.part))) {
  const own = cases.filter((one) => one.part === part);
  const weights = fitted(cases.filter((one) => one.part !== part));
  console.log(
    `| ${own[0]?.set}/${part} | ${recallOf(own, defaultWeights).toFixed(3)} | ${recallOf(own, weights).toFixed(3)} |`,
  );
}
