import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { passagesOf } from "../../src/features/recall/content.js";
import { openLocalModel } from "../../src/features/recall/models/local.js";
import { atpAt, messageAt, modelName } from "../support/corpus.js";
import { withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { load, overA2a } from "../support/load.js";
import { millisecondsOf, row } from "../support/measure.js";
import { drained, type Server } from "../support/server.js";
import { connections } from "./requests.js";

const [first, count] = [5_000_000, 2000];
const texts = Array.from({ length: count }, (_, offset) =>
  passagesOf({ v: 1, ...messageAt(first + offset) }).join(" "),
);

/** From the first write until the last context has its vector in the index. */
export async function measureIngest(server: Server, mem0Python: string | undefined): Promise<void> {
  await drained(server);
  let index = first;
  const taken = await millisecondsOf(async () => {
    await load(server.url, connections, { count }, () => overA2a(atpAt(index++), '"created":true'));
    await drained(server);
  });
  const perSecond = (count / taken) * 1000;
  row(
    "Ingest until searchable, against the bare model with the same threads",
    "/s",
    perSecond,
    await bareModel(),
  );
  if (mem0Python) row("The same, against mem0 on an empty database", "/s", perSecond, await mem0(mem0Python));
  else console.log("| The same, against mem0 | not run: pass --mem0-python | | |");
}

async function bareModel(): Promise<number> {
  const model = await openLocalModel({ name: modelName }, new AbortController().signal);
  await model.run(texts.slice(0, 64), false);
  const taken = await millisecondsOf(() => model.run(texts, false));
  await model.close();
  return (count / taken) * 1000;
}

function mem0(python: string): Promise<number> {
  return withScratchDatabase(serverUrl(), async (url) => {
    const script = fileURLToPath(new URL("../recall/peers/mem0_ingest.py", import.meta.url));
    const input = texts
      .slice(0, 500)
      .map((text) => JSON.stringify(text))
      .join("\n");
    const { stdout, stderr, status } = spawnSync(python, [script], {
      input,
      env: { ...process.env, DATABASE_URL: url.replace(/^postgres:/, "postgresql:") },
    });
    if (status !== 0) throw new Error(`mem0 failed: ${stderr}`);
    return JSON.parse(stdout.toString()).contextsPerSecond;
  });
}
