import { embedderOf } from "../recall/embedder.js";
import { deleteExpiredTasks } from "../store/a2a/tasks.js";
import { maintain } from "../store/embedded/maintain.js";
import { dropOtherIndexes } from "../store/search/vectors.js";
import type { Job } from "./job.js";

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
