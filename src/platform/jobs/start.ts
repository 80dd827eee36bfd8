import { SetupError } from "../../core/errors.js";
import type { Bus } from "../bus.js";
import { keepsSessions, serverOptions } from "../database/server.js";
import type { Job } from "./job.js";
import { inProcess, schedule } from "./schedule.js";

/** Starts the background work, and says where it runs. */
export async function startJobs(bus: Bus, jobs: readonly Job[]): Promise<string> {
  const { db, config } = bus;
  if (db.kind === "embedded" && !config.jobs) {
    throw new SetupError("--no-jobs needs DATABASE_URL: no worker can share the embedded database.");
  }
  const lacksSession =
    db.pooled &&
    !config.directUrl &&
    !config.redisUrl &&
    !(await keepsSessions(await serverOptions(config.databaseUrl ?? "", config)));
  if (db.kind === "server" && !lacksSession) {
    const { openBullQueue } = await import("./bullmq.js");
    const queue = await openBullQueue(bus, jobs);
    schedule(bus, jobs, queue);
    return queue.description + (config.jobs ? "" : ", run by workers");
  }
  if (config.jobs) schedule(bus, jobs, inProcess(bus));
  const where = config.jobs ? "in this process" : "left to workers";
  return lacksSession
    ? `${where}, without BullMQ: that needs a session, which a transaction pooler does not give. Set --direct-url or REDIS_URL to use it`
    : where;
}
