import { chmod, mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import type { Change, Client } from "../../src/client/index.js";
import { messageOf } from "../../src/core/errors.js";
import { clusterDeployment } from "./cluster.js";
import type { Deployment, Fault, Site } from "./deployment.js";
import { makeDisk } from "./disk.js";
import { embeddedDeployment } from "./embedded.js";
import { startEndpoint, until } from "./programs.js";
import { Traffic } from "./traffic.js";

export const kinds = ["postgres", "embedded", "redis"] as const;

export interface Plan {
  kind: (typeof kinds)[number];
  /** By default, each fault comes once. */
  rounds?: number;
  seed: number;
  withDisk: boolean;
  /** Only the faults whose names match. */
  only?: RegExp;
  onRound?(fault: string): void;
  /** Ends the life after the present round. */
  signal?: AbortSignal;
}

export interface Outcome {
  /** The fault of each round. */
  faults: string[];
  acknowledged: number;
  lost: number;
  doubled: number;
  /** Whatever else was wrong. */
  problems: string[];
}

/** Sets up a new deployment, breaks it round after round while it takes writes, and then checks all of them. */
export async function liveThroughFaults(plan: Plan): Promise<Outcome> {
  const home = await mkdtemp(join(tmpdir(), "ctxbus-faults-"));
  await chmod(home, 0o755);
  const site: Site = {
    home,
    disk: plan.withDisk ? await makeDisk(home) : undefined,
    endpoint: await startEndpoint(),
  };
  const deployment = await (plan.kind === "embedded"
    ? embeddedDeployment(site)
    : clusterDeployment(site, plan.kind));
  const traffic = new Traffic(deployment.urls);
  const [numbers] = fc.sample(fc.infiniteStream(fc.noBias(fc.nat())), { seed: plan.seed, numRuns: 1 });
  const pick = <Option>(options: Option[]): Option =>
    options[numbers?.next().value % options.length] as Option;

  const chosen = deployment.faults.filter(({ name }) => plan.only?.test(name) ?? true);
  const byWeight = chosen.flatMap((fault) => Array<Fault>(fault.weight).fill(fault));
  const faults: string[] = [];
  try {
    await deployment.start();
    traffic.watch();
    while (faults.length < (plan.rounds ?? chosen.length) && !plan.signal?.aborted) {
      const fault = plan.rounds ? pick(byWeight) : (chosen[faults.length] as Fault);
      faults.push(fault.name);
      plan.onRound?.(fault.name);
      await traffic.startWriting(pick([1, 2, 3, 4]));
      await fault.strike({ traffic, pick });
      await traffic.stopWriting();
    }
    return { faults, ...(await inspect(deployment, traffic)) };
  } catch (cause) {
    const problem = `Seed ${plan.seed} broke down in round ${faults.length} (${faults.at(-1)}): ${messageOf(cause)}`;
    // Its writes were never checked, so it adds nothing to the figures.
    return { faults: [], acknowledged: 0, lost: 0, doubled: 0, problems: [problem] };
  } finally {
    await traffic.abandon();
    await deployment.kill();
    site.endpoint.close();
    await site.disk?.remove();
    await rm(home, { recursive: true });
  }
}

async function inspect({ vault }: Deployment, traffic: Traffic): Promise<Omit<Outcome, "faults">> {
  const client = traffic.clients[0] as Client;
  await until("the backlogs have drained", async () => {
    const { events, backlog, mirrors } = await client.status();
    const left = { ...backlog, watch: events - traffic.watched.length, vault: mirrors[0]?.problem };
    if (Object.values(left).some((value) => value && !(Number(value) < 0)))
      throw new Error(JSON.stringify(left));
  });

  const feed = await wholeFeed(client);
  const arrivals = new Map<string | undefined, number>();
  for (const { kind, id } of feed) if (kind !== "replied") arrivals.set(id, (arrivals.get(id) ?? 0) + 1);
  const ids = traffic.acknowledged.map(({ id }) => id);
  const lost = ids.filter((id) => !arrivals.has(id)).length;
  const doubled = [...arrivals.values()].reduce((sum, count) => sum + count, 0) - (ids.length - lost);

  const outline = (changes: Change[]): unknown => changes.map(({ cursor, kind, id }) => [cursor, kind, id]);
  const notes = await notedIds(vault);
  const unnoted = ids.filter((id) => !notes.has(id)).length;
  const { problem } = await client.fsck();
  const problems = [
    problem && `fsck: ${JSON.stringify(problem)}`,
    !isDeepStrictEqual(outline(traffic.watched), outline(feed)) && "The watcher saw another history.",
    unnoted > 0 && `${unnoted} contexts have no whole note in the vault.`,
    traffic.wrongAnswers > 0 && `${traffic.wrongAnswers} writes got an error other than 503.`,
  ];
  return {
    acknowledged: ids.length,
    lost,
    doubled,
    problems: problems.filter((found) => typeof found === "string"),
  };
}

async function wholeFeed(client: Client): Promise<Change[]> {
  const feed: Change[] = [];
  for (;;) {
    const { changes } = await client.watch({ after: feed.length });
    if (changes.length === 0) return feed;
    feed.push(...changes);
  }
}

async function notedIds(vault: string): Promise<Set<string>> {
  const ids = new Set<string>();
  for (const path of await readdir(vault, { recursive: true })) {
    const id = /(ctx_\w+)\.md$/.exec(path)?.[1];
    if (id && /Write \d+/.test(await readFile(join(vault, path), "utf8"))) ids.add(id);
  }
  return ids;
}
