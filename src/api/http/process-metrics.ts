import { setTimeout as sleep } from "node:timers/promises";
import { type Counter, collectDefaultMetrics, Registry } from "prom-client";

const sampleMs = 10;

let collecting: Promise<Registry> | undefined;

/** Collected once, however many buses the process runs, and only from the first scrape: that keeps a timer going. */
export function processMetrics(): Promise<Registry> {
  collecting ??= startCollecting();
  return collecting;
}

async function startCollecting(): Promise<Registry> {
  const registry = new Registry();
  const { user, system } = process.cpuUsage();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: sampleMs });
  // These count from now, so they are given what the process has used before.
  for (const [name, microseconds] of Object.entries({
    cpu_user: user,
    cpu_system: system,
    cpu: user + system,
  }))
    (registry.getSingleMetric(`process_${name}_seconds_total`) as Counter).inc(microseconds / 1e6);
  // The event loop's lag is no number until it has been sampled twice.
  for (let samples = 0; samples < 3; samples++) await sleep(sampleMs);
  return registry;
}
