// One embedded bus lives through these tests, in their order.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, expect, test } from "vitest";
import { type Client, createClient } from "../../src/client/index.js";
import { eventually, refusal } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { serve } from "../support/program.js";

const [disk, data] = [tempFolder(), join(tempFolder(), "new", "data")];
const postgres = join(data, "postgres");
let running: Awaited<ReturnType<typeof serve>>;
let client: Client;
beforeAll(async () => {
  running = await serve(["--data", data, "--model", "none", "--no-vault"], {
    DISK: disk,
    NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, "watched-disk.cjs"))}`,
  });
  client = createClient({ url: running.url });
});

/** The paths that were synced since the last call. */
function takeSynced() {
  const paths = readFileSync(join(disk, "synced"), "utf8").replaceAll(/postgres\.new\w*/g, "postgres");
  writeFileSync(join(disk, "synced"), "");
  return paths.split("\n");
}

/** No migration touches the template database, so only a sync of everything reaches these. */
const untouched = () => readdirSync(join(postgres, "base/1")).map((name) => join(postgres, "base/1", name));

test("a first start syncs all that it made before it answers", () => {
  const made = [...untouched(), join(postgres, "PG_VERSION"), postgres, data, dirname(data)];
  const synced = takeSynced();
  expect(made.length).toBeGreaterThan(100);
  expect(made.filter((path) => !synced.includes(path))).toEqual([]);
});

test("each commit is synced before it is acknowledged", async () => {
  for (let write = 0; write < 10; write++) {
    takeSynced();
    await client.remember({ body: `Write ${write}` });
    expect(takeSynced().join()).toContain("pg_wal");
  }
});

test("a full disk gives 503, and once there is room the bus recovers, syncs, and has lost nothing", async () => {
  writeFileSync(join(disk, "full"), "");
  expect(await refusal(client.remember({ body: "No room" }))).toMatchObject({ status: 503, retryAfter: 1 });
  expect((await fetch(`${running.url}/readyz`)).status).toBe(503);
  await eventually(() => expect(running.output.stderr).toContain("No space left on device"));

  takeSynced();
  rmSync(join(disk, "full"));
  await eventually(() => client.remember({ body: "Room again" }));
  const synced = takeSynced();
  expect(untouched().filter((path) => !synced.includes(path) && !path.endsWith(".init"))).toEqual([]);
  expect(await client.fsck()).toMatchObject({ ok: true, contexts: 11 });
});

test("one Ctrl-C that arrives twice shuts it down cleanly, even while its disk is full", async () => {
  writeFileSync(join(disk, "full"), "");
  await refusal(client.remember({ body: "No room" }));
  running.child.kill("SIGINT");
  await sleep(5);
  expect(await running.stop("SIGINT")).toBe(0);
  expect(readdirSync(join(data, "lock"))).toEqual([]);
});
