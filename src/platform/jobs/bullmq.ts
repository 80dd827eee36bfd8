import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { createPostgresBackend, Queue, Worker, type WorkerOptions, withBackend } from "bullmq";
import { Redis } from "ioredis";
import type { ClientBase } from "pg";
import { messageOf, SetupError } from "../../core/errors.js";
import type { Bus } from "../bus.js";
import { selectBusId } from "../database/bus-id.js";
import { serverOptions } from "../database/server.js";
import type { Job } from "./job.js";
import { type JobQueue, runJob } from "./schedule.js";

type Processor = (job: { name: string }) => Promise<void>;
type Tuning = Omit<WorkerOptions, "connection">;

interface Backend {
  description: string;
  queue: Pick<Queue, "add" | "getWaitingCount" | "close" | "on" | "waitUntilReady">;
  work(processor: Processor, tuning: Tuning): Pick<Worker, "close" | "on">;
  disconnect(): void;
}

const patienceMs = 2000;
const mostWaiting = 100;

/** Schedules jobs through BullMQ, and works on them too unless the process leaves that to workers. */
export async function openBullQueue(bus: Bus, jobs: readonly Job[]): Promise<JobQueue> {
  const { config, log } = bus;
  const backend = config.redisUrl ? await onRedis(bus, config.redisUrl) : await onPostgres(bus);
  const { queue } = backend;
  let warnedAt = -Infinity;
  function warn(err: unknown): void {
    if (bus.stopping.aborted || performance.now() - warnedAt < 10_000) return;
    warnedAt = performance.now();
    log.warn({ err }, "The job queue is not available");
  }
  queue.on("error", warn);

  const running = new Map<string, Promise<void>>();
  /** One run of a job at a time in this process. A second is not lost: the job is asked for again. */
  function runHere(job: Job): Promise<void> {
    if (running.has(job.name)) return Promise.resolve();
    const run = runJob(bus, job).finally(() => running.delete(job.name));
    running.set(job.name, run);
    return run;
  }
  const worker = config.jobs
    ? backend.work(
        async ({ name }) => {
          const job = jobs.find((known) => known.name === name);
          if (job) await runHere(job);
        },
        { concurrency: jobs.length, lockDuration: 15_000, stalledInterval: 15_000 },
      )
    : undefined;
  worker?.on("error", warn);

  const process = randomUUID();
  return {
    description: backend.description,
    async submit(job) {
      // With no worker running, the queue must not grow without end.
      if (!config.jobs && ((await within(queue.getWaitingCount().catch(warn))) ?? 0) > mostWaiting) return;
      // The id changes in time, so that a run that a dead worker took with it bars no other for long.
      const id = `${job.name}-${process}-${Math.floor(performance.now() / 5000)}`;
      const deduplication = { id, keepLastIfActive: true };
      const options = { deduplication, removeOnComplete: true, removeOnFail: true };
      const added = queue.add(job.name, {}, options).then(() => true, warn);
      if (!(await within(added)) && config.jobs) await runHere(job);
    },
    async close() {
      await Promise.all(running.values());
      await within(Promise.allSettled([worker?.close(true), queue.close()]));
      backend.disconnect();
    },
  };
}

async function within<Result>(work: Promise<Result>): Promise<Result | undefined> {
  const done = new AbortController();
  const late = sleep(patienceMs, undefined, { signal: done.signal }).catch(() => undefined);
  return Promise.race([work, late]).finally(() => done.abort());
}

async function onRedis({ db }: Bus, url: string): Promise<Backend> {
  // Several buses may share one Redis.
  const name = `ctxbus-${await selectBusId(db)}`;
  const sender = new Redis(url, { enableOfflineQueue: false });
  const receiver = new Redis(url, { maxRetriesPerRequest: null, lazyConnect: true });
  for (const connection of [sender, receiver]) connection.on("error", () => {});
  return {
    description: "BullMQ on Redis",
    queue: new Queue(name, { connection: sender, streams: { events: { maxLen: 100 } } }),
    work: (processor, tuning) => new Worker(name, processor, { ...tuning, connection: receiver }),
    disconnect() {
      sender.disconnect();
      receiver.disconnect();
    },
  };
}

function withOptions(url: string): string {
  if (/[?&]options=/.test(url)) return url;
  return `${url}${url.includes("?") ? "&" : "?"}options=`;
}

async function onPostgres({ config }: Bus): Promise<Backend> {
  const classes = withBackend(createPostgresBackend);
  const { connectionString, ssl } = await serverOptions(config.directUrl ?? config.databaseUrl ?? "", config);
  const connection = {
    // BullMQ asks for its schema in the startup options, which a pooler refuses or drops. The URL's own win.
    connectionString: withOptions(connectionString ?? ""),
    onConnect: (client: ClientBase) => client.query("set search_path = ctxbus_jobs"),
    ssl,
    connectionTimeoutMillis: 10_000,
    schema: "ctxbus_jobs",
    max: 2,
    migrate: true,
  };
  const queue = new classes.Queue("jobs", { connection });
  queue.on("error", () => {});
  await queue.waitUntilReady().catch(async (error: unknown) => {
    await queue.close().catch(() => {});
    throw new SetupError(`Cannot open the job queue on Postgres: ${messageOf(error)}`);
  });
  return {
    description: "BullMQ on Postgres",
    queue: queue as unknown as Backend["queue"],
    work: (processor, tuning) =>
      new classes.Worker("jobs", processor, { ...tuning, connection }) as unknown as Worker,
    disconnect() {},
  };
}
