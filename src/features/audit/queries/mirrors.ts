import type { Queryable } from "../../../platform/database/database.js";

export interface MirrorReport {
  name: string;
  position: number;
  problem: string | null;
  reportedAt: Date;
}

export async function saveMirror(db: Queryable, space: string, report: MirrorReport): Promise<void> {
  await db.query(
    `insert into ctxbus.mirrors (space, name, position, problem, reported_at) values ($1, $2, $3, $4, $5)
     on conflict (space, name) do update set position = $3, problem = $4, reported_at = $5`,
    [space, report.name, report.position, report.problem, report.reportedAt],
  );
}

/** The mirrors that have reported since a moment. */
export function listMirrors(db: Queryable, space: string, since: Date): Promise<MirrorReport[]> {
  return db.query(
    `select name, position, problem, reported_at as "reportedAt"
     from ctxbus.mirrors
     where space = $1 and reported_at >= $2
     order by name`,
    [space, since],
  );
}
