import { deleteExpiredTasks } from "../api/a2a/queries/tasks.js";
import { embedderOf } from "../features/recall/embedder.js";
import { dropOtherIndexes } from "../features/recall/queries/vector-indexes.js";
import { maintain } from "../platform/database/embedded/maintain.js";
import type { Job } from "../platform/jobs/job.js";

export const tidy: Job = {
  name: "tidy",
  everyMs: 15_000,
  async run(bus) {
    const { db } = bus;
    await deleteExpiredTasks(db, new Date(bus.clock.now()));
    const model = embedderOf(bus).current;
    if (model) await dropOtherIndexes(db, model.index);
    if (db.kind === "embedded") await maintain(db);
    return false;
  },
};
