// What the first release stored. These files never change, and every later release must open them.
// The key file among them was made for this test, and guards nothing.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { verifyReceipt } from "../../src/features/ledger/verify/index.js";
import { connect } from "../../src/platform/database/database.js";
import { connectEmbedded } from "../../src/platform/database/embedded/open.js";
import { packagePath } from "../../src/platform/package.js";
import { startBus, type TestBus } from "../support/bus.js";
import { newServerDatabase, serverUrl, tempFolder } from "../support/database.js";

const path = (name: string) => packagePath(`test/fixtures/format-1/${name}`);
const read = (name: string) => readFileSync(path(name), "utf8");
const { verifierKey, asOf, views, holds } = JSON.parse(read("expected.json"));

async function expectWhole({ client }: TestBus) {
  for (const view of views) expect(await client.resolve({ ref: view.id, asOf })).toMatchObject(view);
  expect(await client.holds()).toMatchObject({ holds });
  expect((await client.recall({ query: "invoices", limit: 1 })).results).toHaveLength(1);
  expect((await client.remember({ body: "Written by a later release", replyTo: views[0].id })).created).toBe(
    true,
  );
  expect(await client.fsck()).toMatchObject({ ok: true });
}

test("its receipt verifies", () => {
  expect(verifyReceipt(JSON.parse(read("receipt.json")), verifierKey).record).toEqual(views[0].record);
});

test("its export restores", async () => {
  const bus = await startBus();
  await bus.client.import({ lines: read("export.jsonl"), verifierKey });
  await expectWhole(bus);
});

test("its database opens, and goes on under its key", async () => {
  const [data, databaseUrl] = [tempFolder(), serverUrl && (await newServerDatabase())];
  const db = databaseUrl ? connect("server", { connectionString: databaseUrl }) : await connectEmbedded(data);
  await db.query(read("database.sql"));
  await db.close();
  cpSync(path("keys.json"), join(data, "keys.json"));
  const bus = await startBus({ data, databaseUrl });
  await expectWhole(bus);
  expect(verifyReceipt(await bus.client.prove({ ref: views[0].id }), verifierKey).id).toBe(views[0].id);
});
