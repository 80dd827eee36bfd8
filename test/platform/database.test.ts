import { execFile } from "node:child_process";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { openDatabase } from "../../src/platform/database/open.js";
import { packagePath } from "../../src/platform/package.js";
import { startBus } from "../support/bus.js";
import { newEmbeddedStore, newStore, tempFolder } from "../support/database.js";
import { ctxbus, serve } from "../support/program.js";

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

test("each commit of the embedded database reaches fsync before it is acknowledged", async () => {
  const folder = tempFolder();
  const calls = join(folder, "calls");
  const script = `
    const fs = require("node:fs"), real = fs.fsyncSync;
    fs.fsyncSync = (file) => { real(file); fs.appendFileSync(${JSON.stringify(calls)}, "."); };
    require("node:module").syncBuiltinESMExports();`;
  writeFileSync(join(folder, "count.cjs"), script);
  writeFileSync(calls, "");
  const flags = ["--data", newEmbeddedStore().data, "--model", "none", "--no-vault"];
  const { url, stop } = await serve(flags, {
    NODE_OPTIONS: `--require ${JSON.stringify(join(folder, "count.cjs"))}`,
  });
  const count = () => statSync(calls).size;
  for (let write = 0; write < 20; write++) {
    const before = count();
    await fetch(`${url}/v1/contexts`, { method: "POST", body: `Write ${write}` });
    expect(count()).toBeGreaterThan(before);
  }
  await stop();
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
