import { Counter, Gauge, Histogram, Registry } from "prom-client";
import { sealFollower } from "../../features/ledger/seal.js";
import { embedderOf } from "../../features/recall/embedder.js";
import { wordFollower } from "../../features/recall/queries/words.js";
import { type Bus, perBus } from "../../platform/bus.js";
import { spacesAheadOf } from "../../platform/jobs/cursors.js";
import { readsOf } from "../../platform/on-replica.js";
import { processMetrics } from "./process-metrics.js";

export interface Metrics {
  /** All figures, in Prometheus's text format. */
  scrape(): Promise<{ type: string; text: string }>;
  requests: Histogram<"route" | "method" | "status">;
}

export const metricsOf: (bus: Bus) => Metrics = perBus((bus) => {
  const registry = new Registry();
  const registers = [registry];
  new Gauge({
    name: "ctxbus_backlog_events",
    help: "Events that a job has yet to reach, in all spaces.",
    labelNames: ["job"],
    registers,
    async collect() {
      const index = embedderOf(bus).current?.index;
      const followers = {
        seal: sealFollower,
        words: wordFollower,
        ...(index && { embed: `vectors ${index.id}` }),
      };
      for (const [job, follower] of Object.entries(followers)) {
        const behind = await spacesAheadOf(bus.db, follower).catch(() => undefined);
        this.set(
          { job },
          behind?.reduce((sum, { size, position }) => sum + size - position, 0) ?? Number.NaN,
        );
      }
    },
  });
  new Gauge({
    name: "ctxbus_embedder_ready",
    help: "1 if the embedding model answers.",
    registers,
    collect() {
      this.set(Number(embedderOf(bus).status().state === "ready"));
    },
  });
  new Counter({
    name: "ctxbus_routed_reads_total",
    help: "Reads that a replica could have served, by where they went.",
    labelNames: ["to"],
    registers,
    collect() {
      this.reset();
      for (const [to, count] of Object.entries(readsOf(bus))) this.inc({ to }, count);
    },
  });
  const requests = new Histogram({
    name: "ctxbus_request_seconds",
    help: "Time to answer an HTTP request.",
    labelNames: ["route", "method", "status"] as const,
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
    registers,
  });
  async function scrape(): Promise<{ type: string; text: string }> {
    const all = Registry.merge([await processMetrics(), registry]);
    return { type: all.contentType, text: await all.metrics() };
  }
  return { scrape, requests };
});
