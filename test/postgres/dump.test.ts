import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packagePath } from "../../src/platform/package.js";
import { embedded, realModel, startBus } from "../support/bus.js";
import { newServerDatabase, requireServer, sql, tempFolder } from "../support/database.js";

test("the manual's pg_dump restores a bus that recalls and erases, and so does one without pgvector", async () => {
  const source = await startBus({ model: realModel });
  const { id } = await source.client.remember({ body: "The cat sleeps on the sofa." });
  await embedded(source.client);
  const [{ setting: tools }] = await sql(
    requireServer(),
    "select setting from pg_config where name = 'BINDIR'",
  );
  const manual = /^pg_dump .*\npsql .*$/m.exec(readFileSync(packagePath("docs/audit.md"), "utf8"))![0];
  const careless = 'pg_dump --schema ctxbus "$DATABASE_URL" | psql "$NEW_DATABASE_URL"';

  for (const commands of [manual, careless]) {
    const databaseUrl = await newServerDatabase();
    const env = {
      PATH: `${tools}:${process.env.PATH}`,
      DATABASE_URL: source.config.databaseUrl,
      NEW_DATABASE_URL: databaseUrl,
    };
    await promisify(execFile)("sh", ["-ec", commands], { env, cwd: tempFolder() });
    const { client, bus } = await startBus({ data: source.config.data, databaseUrl, model: realModel });
    await embedded(client);
    expect((await client.recall({ query: "Where does the kitten nap?" })).results).toMatchObject([{ id }]);
    expect((await client.erase({ ref: id })).erased).toBe(true);
    expect((await client.fsck()).ok).toBe(true);

    const [model] = await bus.db.query("select id from ctxbus.vector_indexes");
    await bus.db.query(`drop table ctxbus.vectors_${model!.id}`);
    expect((await client.fsck()).problem?.message).toContain("vectors_");
    await bus.close();
  }
});
