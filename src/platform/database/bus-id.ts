import type { Queryable } from "./database.js";

export async function selectBusId(db: Queryable): Promise<string> {
  const [row] = await db.query<{ id: string }>("select id from ctxbus.bus");
  return row?.id ?? "";
}
