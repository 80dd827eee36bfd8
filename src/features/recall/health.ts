import { BusError } from "../../core/errors.js";
import type { Bus } from "../../platform/bus.js";
import type { Queryable } from "../../platform/database/database.js";
import { forgetLostIndexes, lostVectorTables } from "./queries/vector-indexes.js";
import { missingWordTables, restartEmptyIndexes } from "./queries/words.js";

/** Why this database cannot serve a recall, if it cannot. A model that is away is no cause: words still answer. */
export async function recallProblem(db: Queryable): Promise<string | undefined> {
  const missing = await missingWordTables(db);
  if (missing.length > 0)
    return `Recall needs ${missing.join(", ")}, which the database lacks. Restore it in full.`;
  const lost = await lostVectorTables(db);
  if (lost.length > 0)
    return `The database has lost ${lost.join(", ")}. Restart ctxbus, which builds it again.`;
  return undefined;
}

export async function checkRecall({ db }: Bus): Promise<void> {
  const problem = await recallProblem(db);
  if (problem) throw new BusError("unavailable", problem);
}

/**
 * Has the jobs build again what a restore left out. `pg_dump --schema ctxbus` omits pgvector, so the tables of vectors
 * fail to restore, while the rows that say they are complete come back.
 */
export async function mendRecall({ db }: Bus): Promise<void> {
  await db.transaction(forgetLostIndexes);
  await restartEmptyIndexes(db);
}
