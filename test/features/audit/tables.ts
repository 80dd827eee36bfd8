import type { TestBus } from "../../support/bus.js";

/** The tables that have a text in any column, as text or as bytes. It asks the database which tables there are. */
export async function tablesHolding({ bus: { db } }: TestBus, text: string) {
  const tables = await db.query<{ name: string }>(
    "select oid::regclass::text as name from pg_class where relkind in ('r', 'm') and relnamespace::regnamespace::text like 'ctxbus%'",
  );
  const holding = [];
  for (const { name } of tables) {
    const rows = await db.query(
      `select from ${name} t where t::text ilike '%' || $1 || '%' or t::text like '%' || $2 || '%' limit 1`,
      [text, Buffer.from(text).toString("hex")],
    );
    if (rows.length > 0) holding.push(name);
  }
  return holding.sort();
}
