import { setTimeout as sleep } from "node:timers/promises";
import { type Bus, perBus } from "../bus.js";
import type { Job } from "./job.js";
import { type Pace, paceOf } from "./pace.js";

/** Where a job that is due gets run. */
export interface JobQueue {
  /** Such as "BullMQ on Redis". */
  description: string;
  submit(job: Job): Promise<void>;
  close(): Promise<void>;
}

/** Writes gather for this long before the work that follows them starts again. */
const gapMs = 500;
/** A run ends after this long, and leaves the rest to the next, which may be on another worker. */
const sliceMs = 5000;

const warningGapMs = 30_000;
const warnedAtOf = perBus(() => new Map<string, number>());

/** Not at every try: during an outage that would flood the log, whose disk may be the one that is full. */
function warn(bus: Bus, { name }: Job, err: unknown, message: string): void {
  const warnedAt = warnedAtOf(bus);
  if (performance.now() - (warnedAt.get(name) ?? -Infinity) < warningGapMs) return;
  warnedAt.set(name, performance.now());
  bus.log.warn({ err, job: name }, message);
}

/** Runs a job's batches until none is left, or its time is up. */
export async function runJob(bus: Bus, job: Job): Promise<void> {
  const end = performance.now() + sliceMs;
  async function lane(): Promise<void> {
    while (!bus.stopping.aborted && (await job.run(bus))) {
      if (performance.now() > end) return void bus.signals.emit("wake", job.name);
    }
  }
  const lanes = await Promise.allSettled(Array.from({ length: job.lanes ?? 1 }, lane));
  for (const outcome of lanes) {
    if (outcome.status === "rejected" && !bus.stopping.aborted) {
      warn(bus, job, outcome.reason, "A job failed, and will be tried again");
    }
  }
}

export function inProcess(bus: Bus): JobQueue {
  return { description: "in this process", submit: (job) => runJob(bus, job), close: async () => {} };
}

/** Submits each job at start, when it is woken, and on its own timer. So a lost queue loses no work. */
export function schedule(bus: Bus, jobs: readonly Job[], queue: JobQueue): void {
  const pace = paceOf(bus);
  const loops = jobs.map((job) => keepSubmitting(bus, job, queue, pace));
  bus.onClose(() => Promise.all(loops).then(() => queue.close()));
}

async function keepSubmitting(bus: Bus, job: Job, queue: JobQueue, pace: Pace): Promise<void> {
  const { signals, stopping } = bus;
  const asked = new Set<"soon" | "now">();
  let wake = (): void => {};
  function ask(when: "soon" | "now"): void {
    asked.add(when);
    wake();
  }
  if (job.wakesOnCommit) signals.on("committed", () => ask("soon"));
  signals.on("wake", (name) => name === job.name && ask("now"));
  pace.onWaking(() => ask("soon"));
  stopping.addEventListener("abort", () => ask("now"));

  while (!stopping.aborted) {
    const started = performance.now();
    asked.clear();
    try {
      const isDue = await job.isDue?.(bus);
      if (isDue) pace.stir();
      if (isDue !== false) await queue.submit(job);
    } catch (err) {
      if (!stopping.aborted) warn(bus, job, err, "A job could not be scheduled");
    }
    if (asked.size === 0) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        wake = resolve;
        timer = setTimeout(resolve, pace.pauseFor(job.everyMs));
      });
      clearTimeout(timer);
    }
    if (!asked.has("now")) await sleep(Math.max(0, started + gapMs - performance.now()));
  }
}
