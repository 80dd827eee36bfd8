import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { openDatabase } from "../../src/platform/database/open.js";
import { purgeDatabase } from "../../src/platform/database/purge.js";
import { packagePath } from "../../src/platform/package.js";
import { startBus } from "../support/bus.js";
import { newEmbeddedStore, newStore, tempFolder } from "../support/database.js";
import { ctxbus } from "../support/program.js";

test("a second process on the data folder or the port is refused, and says what to do", async () => {
  const { data } = newEmbeddedStore();
  const { url } = await startBus({ data });
  expect(await ctxbus(["serve", "--data", data, "--port", "0"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("in use by another ctxbus"),
  });
  const other = await ctxbus([
    "serve",
    "--data",
    newEmbeddedStore().data,
    "--model",
    "none",
    "--port",
    new URL(url).port,
  ]);
  expect(other).toMatchObject({ code: 1, stderr: expect.stringContaining("pass --port") });
});

test("a database from a newer release is refused", async () => {
  const options = { ...(await newStore()), poolSize: 2 };
  const db = await openDatabase(options);
  await db.query("insert into ctxbus.migrations (name) values ('999_future.sql')");
  await db.close();
  await expect(openDatabase(options)).rejects.toThrow(/newer ctxbus/);
});

test("a key file that is not the database's is refused", async () => {
  const [first, other] = [await startBus(), await startBus()];
  await first.bus.close();
  await expect(startBus({ ...first.config, keyFile: join(other.config.data!, "keys.json") })).rejects.toThrow(
    /holds other keys/,
  );
  await expect(startBus({ ...first.config, keyFile: join(tempFolder(), "none") })).rejects.toThrow(
    /no key file/,
  );
});

test("a purge leaves what was deleted in none of the embedded database's files", async () => {
  const { data } = newEmbeddedStore();
  const db = await openDatabase({ data, poolSize: 2 });
  const holding = (marker: string) =>
    readdirSync(data, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes(marker))
      .map(({ parentPath }) => basename(parentPath));
  for (const table of ["emptied", "thinned"]) {
    await db.query(`create table ctxbus.${table} as select 'MARKER' as word from generate_series(1, 50)`);
    await db.query(`create index on ctxbus.${table} (word); analyze ctxbus.${table}`);
    // So that the log has files that wait to be reused.
    await db.query("select pg_switch_wal()");
  }
  await db.query("insert into ctxbus.thinned values ('KEPT')");
  await db.query("delete from ctxbus.emptied; delete from ctxbus.thinned where word <> 'KEPT'");
  await db.query("checkpoint");
  expect(holding("MARKER")).toEqual(expect.arrayContaining(["5", "pg_wal"]));

  expect(await purgeDatabase(db)).toEqual({ log: true });
  expect(holding("MARKER")).toEqual([]);
  expect(await db.query("select word from ctxbus.thinned")).toEqual([{ word: "KEPT" }]);
  await db.close();
});

test("the embedded database keeps none of its answers, so it gives far more of them than its heap holds", async () => {
  const script = `
    const { connectEmbedded } = await import(${JSON.stringify(pathToFileURL(packagePath("dist/src/platform/database/embedded/open.js")))});
    const db = await connectEmbedded(process.argv[1]);
    let characters = 0;
    for (let query = 0; query < 300; query++)
      for (const { text } of await db.query("select repeat('x', 1000) as text from generate_series(1, 1000)"))
        characters += text.length;
    await db.close();
    console.log(characters);`;
  const flags = ["--max-old-space-size=100", "--input-type=module", "--eval", script];
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, newEmbeddedStore().data]);
  expect(stdout).toBe("300000000\n");
});
