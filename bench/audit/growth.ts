// Whether an erasure and `status` cost more as a space grows, and what a backup costs.
import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { type Client, createClient } from "../../src/client/index.js";
import { restoreBackup } from "../../src/features/audit/backup/put-back.js";
import { messageAt } from "../support/corpus.js";
import { withScratchDatabase } from "../support/database.js";
import { serverUrl, withFilled } from "../support/filled.js";
import { heading, median, millisecondsOf, row, timesOf } from "../support/measure.js";
import { benchFolder, type Server, withServer } from "../support/server.js";

const { values } = parseArgs({
  options: { contexts: { type: "string", default: "100000" }, holds: { type: "string", default: "2000" } },
});
const [contexts, holds] = [Number(values.contexts), Number(values.holds)];
const [rounds, warmUps] = [40, 20];
const shown = (count: number): string => count.toLocaleString("en");

async function spaceWithHolds({ url }: Server, space: string, count: number): Promise<Client> {
  const client = createClient({ url, space });
  await client.createSpace({ name: space });
  const lines = Array.from({ length: count }, (_, index) =>
    JSON.stringify({ ...messageAt(index), mode: "Nope" }),
  );
  if (count > 0) await client.import({ lines: lines.join("\n") });
  return client;
}

/** Each call erases another context of the space. */
async function eraser(client: Client): Promise<() => Promise<unknown>> {
  const messages = Array.from({ length: rounds + warmUps }, (_, index) => messageAt(holds + index));
  const { results } = await client.rememberMany({ contexts: messages });
  return () => client.erase({ ref: results.pop()?.id ?? "" });
}

async function measureBackup({ client }: Server): Promise<void> {
  const data = mkdtempSync(join(benchFolder, "restored-"));
  const file = join(data, "backup");
  const save = (name: "backup" | "export") => async (): Promise<void> =>
    pipeline((await client.download(name, {})).body as AsyncIterable<Uint8Array>, createWriteStream(file));
  const exporting = await millisecondsOf(save("export"));
  const backingUp = await millisecondsOf(save("backup"));
  row(
    `A backup of ${shown(contexts)} contexts, against their export`,
    "s",
    backingUp / 1000,
    exporting / 1000,
  );
  await withScratchDatabase(serverUrl(), async (databaseUrl) => {
    const target = { data, databaseUrl, poolSize: 2, keyFile: join(data, "keys.json") };
    const restoring = await millisecondsOf(() => restoreBackup(file, target));
    row("Its restore, against the backup", "s", restoring / 1000, backingUp / 1000);
  });
  rmSync(data, { recursive: true });
}

await withFilled("server", { contexts, vectors: false }, (store) =>
  withServer(store, ["--model", "none"], async (server) => {
    heading("Growth");
    await measureBackup(server);
    const [many, none] = [
      await spaceWithHolds(server, "many", holds),
      await spaceWithHolds(server, "none", 0),
    ];
    const erasing = await timesOf(rounds, { many: await eraser(many), none: await eraser(none) });
    row(
      `An erasure beside ${shown(holds)} holds, against none`,
      "ms",
      median(erasing.many),
      median(erasing.none),
    );
    const status = await timesOf(200, { large: () => server.client.status(), small: () => none.status() });
    row(
      `\`status\` at ${shown(contexts)} contexts, against at ${rounds + warmUps}`,
      "ms",
      median(status.large),
      median(status.small),
    );
  }),
);
