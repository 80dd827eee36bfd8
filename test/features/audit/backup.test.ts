import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { createClient } from "../../../src/client/index.js";
import { type Part, withDigest } from "../../../src/features/audit/backup/format.js";
import { restoreBackup } from "../../../src/features/audit/backup/put-back.js";
import { verifyReceipt } from "../../../src/features/ledger/verify/index.js";
import { openVectorIndex } from "../../../src/features/recall/queries/vector-indexes.js";
import { insertVectors } from "../../../src/features/recall/queries/vectors.js";
import { packagePath } from "../../../src/platform/package.js";
import { startAgent } from "../../support/agents.js";
import { eventually, refusal, type Space, startBus, type TestBus } from "../../support/bus.js";
import { newEmbeddedStore, newStore, serverUrl, tempFolder } from "../../support/database.js";
import { a2a, all } from "../../support/http.js";
import { ctxbus, storeFlags } from "../../support/program.js";

const adminKey = "an-admin-key-that-is-long-enough-0123456789";
const folder = tempFolder();
const file = join(folder, "bus.backup");
let source: TestBus;
let space: Space;
let fact: string;
let writerKey: string;
let lines: any[];

/** The manual's command of this name, with the test's own file and folder. */
function documented(name: string) {
  const manual = readFileSync(packagePath("docs/audit.md"), "utf8");
  const [, words] = new RegExp(`^ctxbus (${name} [^#\\n]*?) *(?:--data \\S+)? *#`, "m").exec(manual)!;
  return words!.split(" ").map((word) => (word === "bus.backup" ? file : word));
}

const targetOf = (store: { data: string }) => ({
  ...store,
  poolSize: 2,
  keyFile: join(store.data, "keys.json"),
});

async function linesOf({ client }: TestBus) {
  return (await (await client.download("backup", {})).text())
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

async function saved(header: any, parts: Part[]) {
  const path = join(tempFolder(), "backup");
  const sealed = await all(withDigest(header, ReadableStream.from(parts)));
  writeFileSync(path, sealed.map((line) => JSON.stringify(line)).join("\n"));
  return path;
}

/** Each table's rows, in no order of the database's. */
function tablesIn(parts: any[]) {
  const tables: Record<string, string[]> = {};
  let rows: string[] = [];
  for (const part of parts) {
    if (part.table) rows = tables[part.table] = [];
    rows.push(...(part.rows ?? []).map(JSON.stringify));
    rows.sort();
  }
  return tables;
}

// In the Postgres run, this goes from the embedded database to a server, and back.
beforeAll(async () => {
  source = await startBus({ ...newEmbeddedStore(), adminKey, allowPrivateUrls: true });
  space = await source.space();
  const attachments = [{ name: "a", bytes: Buffer.alloc(100_000, "\0\\\xff").toString("base64") }];
  ({ id: fact } = await space.remember({
    body: 'Invoices ✅ "go" out\nnightly \\N',
    tags: ["{a,b}", "NULL"],
    attachments,
  }));
  await space.erase({ ref: (await space.remember({ body: "To be erased", replyTo: fact })).id });
  await a2a(space.url, adminKey).say("#Mode: Nope");
  await source.client.remember({ body: "In another space" });
  ({ key: writerKey } = await source.client.createKey({
    scopes: ["write", "read"],
    spaces: [space.name],
  }));
  const worker = await startAgent("worker", ["work"], ({ complete }) => complete("Done."), {
    token: "sesame",
  });
  await space.register({ cardUrl: worker.url, credentials: { bearer: "sesame" } });
  const { db } = source.bus;
  await insertVectors(db, await openVectorIndex(db, "a model", { dimensions: 2, sketched: true }), [
    { context: 1, chunk: 0, vector: Float32Array.of(0.6, 0.8) },
  ]);
  await space.rotate();
  await space.recall({ query: "invoices" });

  let isTaken = false;
  const writing = (async () => {
    for (let count = 0; !isTaken && count < 40; count++)
      await source.client.remember({ body: `Meanwhile ${count}` });
  })();
  expect(await ctxbus([...documented("backup"), "--url", source.url, "--key", adminKey])).toMatchObject({
    code: 0,
  });
  isTaken = true;
  await writing;
  lines = readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
});

test("a backup is one file for its owner, and only an admin of all spaces can take it", async () => {
  expect([readdirSync(folder), statSync(file).mode & 0o777]).toEqual([["bus.backup"], 0o600]);
  const { key: secret } = await source.client.createKey({ scopes: ["admin"], spaces: ["default"] });
  const limited = createClient({ url: source.url, key: secret });
  for (const call of [() => limited.download("backup", {}), () => limited.purge()]) {
    expect((await refusal(call())).status).toBe(403);
  }
  expect(JSON.stringify(await a2a(source.url, adminKey).say({ skill: "backup" }))).not.toContain(
    lines[0].keys.encryption,
  );
});

test("the manual's backup and restore give a bus with every row, whose keys, agents, recall and proofs work", async () => {
  const store = await newStore();
  expect(await ctxbus([...documented("restore"), ...storeFlags(store)])).toMatchObject({ code: 0 });
  const copy = await startBus({ ...store, adminKey, allowPrivateUrls: true });
  const [before, after] = [tablesIn(lines), tablesIn(await linesOf(copy))];
  expect(Object.keys(after)).toEqual(Object.keys(before));
  // The jobs of the restored bus have gone on with the rest.
  for (const name of [
    "contexts",
    "events",
    "attachments",
    "links",
    "keys",
    "agents",
    "a2a_tasks",
    "vectors_1",
    "bus",
  ]) {
    expect(before[name], name).not.toEqual([]);
    expect(after[name], name).toEqual(before[name]);
  }

  const agent = createClient({ url: copy.url, key: writerKey, space: space.name });
  expect((await agent.recall({ query: "invoices" })).results).toMatchObject([{ id: fact }]);
  const { taskId } = await agent.dispatch({ body: "Carry on", to: "worker" });
  await eventually(async () => expect((await agent.task({ taskId })).state).toBe("completed"));
  const [firstKey] = (await space.ledger()).earlierKeys;
  expect(verifyReceipt(await agent.prove({ ref: fact }), firstKey!).id).toBe(fact);
  for (const name of ["default", space.name])
    expect((await copy.client.fsck({}, { space: name })).problem).toBeUndefined();
  await expect(copy.bus.db.query("delete from ctxbus.events")).rejects.toThrow(/is history/);

  const [header, ...parts] = await linesOf(copy);
  await copy.bus.close();
  await expect(restoreBackup(file, targetOf(store))).rejects.toThrow(/holds a bus already/);
  if (!serverUrl) return;
  const laptop = newEmbeddedStore();
  await restoreBackup(await saved(header, parts.slice(0, -1)), targetOf(laptop));
  const back = await startBus({ ...laptop, adminKey });
  expect(tablesIn(await linesOf(back)).events).toEqual(tablesIn(parts).events);
  expect((await back.client.fsck({}, { space: space.name })).ok).toBe(true);
});

test("a pipe or a link in the file's place is not replaced, and a missing folder is named", async () => {
  const [pipe, link, target] = ["pipe", "link", "target"].map((name) => join(tempFolder(), name)) as [
    string,
    string,
    string,
  ];
  execFileSync("mkfifo", [pipe]);
  writeFileSync(target, "");
  symlinkSync(target, link);
  const run = (...words: string[]) => ctxbus([...words, "--url", source.url, "--key", adminKey]);
  const [piped] = await Promise.all([readFile(pipe, "utf8"), run("export", pipe), run("backup", link)]);
  expect(piped).toContain("ctxbus-export/1");
  expect(readFileSync(target, "utf8")).toContain("ctxbus-backup/1");
  expect([lstatSync(pipe).isFIFO(), lstatSync(link).isSymbolicLink()]).toEqual([true, true]);
  expect((await run("backup", join(folder, "absent/file"))).stderr).toContain("absent does not exist");
});

test("/readyz and fsck name a table or a trigger that a restore left out", async () => {
  for (const [kind, name, on] of [
    ["table", "ctxbus.peers", ""],
    ["trigger", "queue_events", "on ctxbus.events"],
  ] as const) {
    const bare = name.replace("ctxbus.", "");
    await source.bus.db.query(`alter ${kind} ${name} ${on} rename to lost`);
    const [ready, { problem }] = [await fetch(`${source.url}/readyz`), await space.fsck()];
    await source.bus.db.query(`alter ${kind} ${name.replace(bare, "lost")} ${on} rename to ${bare}`);
    expect([ready.status, problem?.message]).toEqual([503, expect.stringContaining(bare)]);
  }
  expect((await fetch(`${source.url}/readyz`)).status).toBe(200);
});

test("a damaged backup is refused before anything is touched", async () => {
  const text = readFileSync(file, "utf8");
  const data = join(tempFolder(), "new");
  for (const [damaged, cause] of [
    [text.replace("Invoices", "Invoicez"), /it was changed/],
    [text.slice(0, text.lastIndexOf('{"sha256"')), /cut short/],
    [text.slice(0, text.length / 2), /^Line \d+: The file is cut short or damaged/],
    [gzipSync(text), /compressed. Unpack it/],
    [text.replace("ctxbus-backup/1", "ctxbus-backup/2"), /newer ctxbus/],
    [(await space.export()).lines, /`ctxbus import` takes it/],
    ["", /empty/],
  ] as const) {
    writeFileSync(join(folder, "damaged"), damaged);
    await expect(restoreBackup(join(folder, "damaged"), targetOf({ data }))).rejects.toThrow(cause);
  }
  expect(existsSync(data)).toBe(false);
  expect((await refusal(space.import({ lines: text }))).message).toContain("`ctxbus restore` takes it");
});

test("a restore that fails half way writes nothing, and replaces no other bus's key file", async () => {
  const target = targetOf(await newStore());
  const [header, ...parts] = lines.slice(0, -1);
  const broken = await saved(header, [
    ...parts,
    { table: "spaces", columns: ["name"] },
    { rows: [["Not a name"]] },
  ]);
  await expect(restoreBackup(broken, target)).rejects.toThrow(/Nothing was restored/);
  expect(existsSync(target.keyFile)).toBe(false);

  copyFileSync(packagePath("test/fixtures/format-1/keys.json"), target.keyFile);
  await expect(restoreBackup(file, target)).rejects.toThrow(/keys of another bus/);
  const { client } = await startBus({ data: target.data, databaseUrl: target.databaseUrl });
  expect((await client.spaces()).spaces).toMatchObject([{ name: "default", size: 0 }]);
});

test("a backup from before a rotation, with an earlier schema, restores and starts with the present key file", async () => {
  const [header, ...parts] = lines.slice(0, -1);
  // As before the migration that gave holds their marks and ledgers their counts.
  let [table, width] = ["", 0];
  const earlier = parts.map((part) => {
    if (part.table)
      [table, width] = [
        part.table,
        part.columns.length - ({ holds: 3, ledgers: 2 }[part.table as string] ?? 0),
      ];
    if (part.table) return { table, columns: part.columns.slice(0, width) };
    return part.rows ? { rows: part.rows.map((row: string[]) => row.slice(0, width)) } : part;
  });
  const migrations = header.migrations.filter((name: string) => name !== "011_erasure.sql");
  await space.rotate();
  await space.rotate();
  const [ledger, later] = [await space.ledger(), await space.export()];

  const store = await newStore();
  copyFileSync(join(source.config.data!, "keys.json"), join(store.data, "keys.json"));
  await restoreBackup(await saved({ ...header, migrations }, earlier), targetOf(store));
  const copy = createClient({
    url: (await startBus({ ...store, adminKey })).url,
    key: adminKey,
    space: space.name,
  });
  expect(await copy.status()).toMatchObject({ contexts: 1, erased: 1 });
  expect(await copy.ledger()).toMatchObject({ size: ledger.size - 2, verifierKey: ledger.verifierKey });
  expect(verifyReceipt(await copy.prove({ ref: fact }), ledger.earlierKeys[0]!).id).toBe(fact);
  expect((await copy.import({ ...later, verifierKey: ledger.verifierKey })).restored!.added).toBe(2);
  expect((await copy.fsck()).problem).toBeUndefined();
});
