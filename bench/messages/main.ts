// npm run bench:messages -- [--data FOLDER] [--against OTHER_BUILD/dist/src/cli/main.js] [--growth] [--trial]
import { readdirSync, readFileSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { redacted } from "../../src/core/secrets/redact.js";
import { withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { load, type Request } from "../support/load.js";
import { heading, median, millisecondsOf, row, timesOf } from "../support/measure.js";
import { entry, launch, type Server } from "../support/server.js";

const { values: options } = parseArgs({
  options: {
    data: { type: "string" },
    against: { type: "string" },
    growth: { type: "boolean" },
    trial: { type: "boolean" },
  },
});
/** A trial only shows that the benchmark runs. */
const size = options.trial
  ? { rounds: 1, writes: 20, replies: 2, batch: 10 }
  : { rounds: 7, writes: 5000, replies: 100, batch: 1000 };

/** The envelopes of every `*.contexts.jsonl` under a folder. */
function envelopesIn(folder: string): object[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".contexts.jsonl"))
    .flatMap((name) => readFileSync(join(folder, name), "utf8").trim().split("\n"))
    .map((line) => JSON.parse(line).envelope);
}

async function withBus(program: string, work: (bus: Server) => Promise<void>): Promise<void> {
  const data = await mkdtemp(join(tmpdir(), "ctxbus-messages-"));
  await withScratchDatabase(serverUrl(), async (url) => {
    const flags = ["--port", "0", "--no-vault", "--model", "none", "--data", data, "--database-url", url];
    const bus = await launch([program, "serve", ...flags]);
    await work(bus).finally(bus.stop);
  }).finally(() => rm(data, { recursive: true }));
}

async function measureScan(envelopes: object[]): Promise<void> {
  const isFlagged = (envelope: object): boolean => {
    const kinds = new Set<string>();
    redacted(envelope, kinds);
    return kinds.size > 0;
  };
  row(
    "Messages in which a secret is found, against all",
    "",
    envelopes.filter(isFlagged).length,
    envelopes.length,
  );
  const started = process.cpuUsage();
  envelopes.forEach(isFlagged);
  row("Processor time to scan a message", "µs", process.cpuUsage(started).user / envelopes.length);
}

/** Both builds get the same messages, in turns. A turn lasts until all is indexed, so neither can leave work for later. */
async function measureRemember(envelopes: object[], ours: Server, theirs: Server): Promise<void> {
  const rates = new Map([ours, theirs].map((bus): [Server, number[]] => [bus, []]));
  for (let round = 0; round < size.rounds + 2; round++) {
    for (const bus of round % 2 ? [ours, theirs] : [theirs, ours]) {
      let sent = round * size.writes;
      const next = (): Request => {
        // A prime stride mixes the sets.
        const body = JSON.stringify({
          ...envelopes[(sent * 7919) % envelopes.length],
          nonce: String(sent++),
        });
        return { path: "/v1/contexts", body, expects: '"created":true' };
      };
      const taken = await millisecondsOf(async () => {
        await load(bus.url, 32, { count: size.writes }, next);
        await bus.client.recall({ limit: 1 });
      });
      if (round >= 2) rates.get(bus)?.push((size.writes / taken) * 1000);
    }
  }
  const rate = (bus: Server): number => median(rates.get(bus) ?? []);
  row(
    "remember over REST until its words are indexed, against the other build",
    "/s",
    rate(ours),
    rate(theirs),
  );
}

async function measureGrowth({ client, url }: Server): Promise<void> {
  const parents = [
    await client.remember({ body: "Large replies" }),
    await client.remember({ body: "Small replies" }),
  ];
  const [large, small] = parents.map(({ id }) => id) as [string, string];
  for (let reply = 0; reply < size.replies; reply++) {
    await client.remember({ replyTo: large, body: `${reply} ${".".repeat(900_000)}` });
    await client.remember({ replyTo: small, body: `${reply} ${".".repeat(900)}` });
  }
  const resolving = await timesOf(20, {
    large: () => client.resolve({ ref: large }),
    small: () => client.resolve({ ref: small }),
  });
  row(
    `Resolve with ${size.replies} replies of 900 kB, against 900 bytes`,
    "ms",
    median(resolving.large),
    median(resolving.small),
  );

  const repeat = (body: string, times: number): Promise<unknown> =>
    fetch(`${url}/v1/batch`, {
      method: "POST",
      headers: { "content-type": "application/json", "idempotency-key": crypto.randomUUID() },
      body: JSON.stringify({ contexts: Array.from({ length: times }, () => ({ body })) }),
    }).then(async (answer) => (answer.ok ? answer.json() : Promise.reject(new Error(await answer.text()))));
  for (let batch = 0; batch < 5; batch++) await repeat("often", size.batch);
  const repeating = await timesOf(20, { often: () => repeat("often", 1), seldom: () => repeat("seldom", 1) });
  row(
    `A repeat after ${5 * size.batch} retry keys, against after a few`,
    "ms",
    median(repeating.often),
    median(repeating.seldom),
  );

  const bodies = (name: string): { body: string }[] =>
    Array.from({ length: size.batch }, (_, n) => ({ body: `${name} ${n}` }));
  const together = await millisecondsOf(() => client.rememberMany({ contexts: bodies("together") }));
  const apart = await millisecondsOf(async () => {
    for (const message of bodies("apart")) await client.remember(message);
  });
  row(`${size.batch} messages as a batch, against one by one`, "ms", together, apart);
}

heading("Messages");
const envelopes = options.data ? envelopesIn(options.data) : [];
const { against } = options;
if (options.data) await measureScan(envelopes);
if (against) {
  if (envelopes.length === 0) throw new Error("--against needs --data, for the messages to send.");
  await withBus(entry, (ours) => withBus(against, (theirs) => measureRemember(envelopes, ours, theirs)));
}
if (options.growth) await withBus(entry, measureGrowth);
