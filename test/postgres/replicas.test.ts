// A real streaming replica, under a role that is no superuser. The tests run in their order.
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, expect, test } from "vitest";
import { type Client, createClient } from "../../src/client/index.js";
import { eventually, refusal, startBus } from "../support/bus.js";
import { sql, tempFolder } from "../support/database.js";
import { ownPostgres } from "../support/services.js";

const adminKey = "the-admin-key";
let replica: Awaited<ReturnType<typeof ownPostgres>>;
let [writer, reader] = [] as unknown as [Client, Client];
let readerUrl: string;
let shared: { data: string; databaseUrl?: string; auth: boolean; adminKey: string };
let primaryUrl: string;

beforeAll(async () => {
  const primary = await ownPostgres();
  await sql(
    primary.url,
    "create role app login; grant create on database postgres to app; create extension vector",
  );
  replica = await ownPostgres({ POSTGRES_PRIMARY: primary.url });
  const [databaseUrl, readUrl] = [primary, replica].map(({ url }) => url.replace("postgres@", "app@"));
  primaryUrl = primary.url;
  shared = { data: tempFolder(), databaseUrl, auth: true, adminKey };
  writer = (await startBus(shared)).client;
  // The primary is listed too. It follows nothing, and is passed over.
  ({ client: reader, url: readerUrl } = await startBus({ ...shared, readUrl: `${readUrl},${databaseUrl}` }));
  await writer.createSpace({ name: "default" }).catch(() => {});
});

/** When the replica last began a statement of the bus's, other than the question how far it is. */
async function lastRead() {
  const [{ at }] = await sql(
    replica.url,
    "select max(query_start)::text as at from pg_stat_activity where usename = 'app' and query not like '%pg_control_system%'",
  );
  return at as string | null;
}

function readsOnReplica(read: () => Promise<unknown>) {
  return eventually(async () => {
    const before = await lastRead();
    await read();
    expect([before, null]).not.toContain(await lastRead());
  });
}

async function expectFound(word: string) {
  const { id } = await writer.remember({ body: `About the ${word}` });
  expect((await reader.resolve({ ref: id })).id).toBe(id);
  expect((await reader.recall({ query: word })).results[0]?.id).toBe(id);
  expect((await reader.trace({ ref: id })).root).toBe(id);
  return id;
}

test("resolve, recall and trace read on the replica, and see each write of another instance at once", async () => {
  let ref = "";
  for (const word of "apple bridge candle dolphin engine forest guitar".split(" "))
    ref = await expectFound(word);
  await readsOnReplica(() => reader.resolve({ ref }));
  await readsOnReplica(() => reader.recall({ query: "guitar" }));
  await readsOnReplica(() => reader.trace({ ref }));
  const metrics = await fetch(`${readerUrl}/metrics`, { headers: { authorization: `Bearer ${adminKey}` } });
  expect(await metrics.text()).toMatch(/^ctxbus_routed_reads_total\{to="replica"\} [1-9]/m);
});

test("another bus's database on the same replica is never read", async () => {
  await sql(primaryUrl, "create database staging");
  const [databaseUrl, readUrl] = [primaryUrl, replica.url].map((url) => url.replace(/postgres$/, "staging"));
  await (await startBus({ ...shared, databaseUrl })).client.remember({ body: "The staging giraffe" });
  const { id } = await writer.remember({ body: "The real giraffe" });
  await eventually(async () => expect(await sql(readUrl!, "select from ctxbus.contexts")).toHaveLength(1));
  const { client } = await startBus({ ...shared, readUrl });
  for (let round = 0; round < 20; round++) {
    expect((await client.recall({ query: "giraffe" })).results.map((result) => result.id)).toEqual([id]);
    await sleep(40);
  }
});

test("a replica whose replay is paused hides no write, and undoes no erasure and no revocation", async () => {
  const ref = await expectFound("passport");
  const made = await writer.createKey({ agent: "visitor", scopes: ["read"] });
  const visitor = createClient({ url: readerUrl, key: made.key });
  await readsOnReplica(() => visitor.resolve({ ref }));

  await sql(replica.url, "select pg_wal_replay_pause()");
  await eventually(async () =>
    expect(await sql(replica.url, "select pg_get_wal_replay_pause_state() as state")).toEqual([
      { state: "paused" },
    ]),
  );
  await writer.erase({ ref, reason: "Asked for" });
  await writer.revokeKey({ id: made.id });
  const stale = await sql(replica.url, "select from ctxbus.contexts where record::text like '%passport%'");
  expect(stale).toHaveLength(1);
  expect(JSON.stringify(await reader.resolve({ ref }).catch((error) => error))).not.toContain("passport");
  expect((await reader.recall({ query: "passport" })).results).toEqual([]);
  await eventually(async () => expect((await refusal(visitor.recall({}))).status).toBe(401));
  const later = await expectFound("harbour");

  await sql(replica.url, "select pg_wal_replay_resume()");
  await readsOnReplica(() => reader.resolve({ ref: later }));
});

test("a replica that is killed under load fails no read, and is used again when it is back", async () => {
  const ref = await expectFound("island");
  await readsOnReplica(() => reader.resolve({ ref }));
  let isDead = false;
  const reading = [1, 2, 3].map(async () => {
    while (!isDead) expect((await reader.trace({ ref })).root).toBe(ref);
  });
  await replica.control("kill");
  await expectFound("jungle");
  isDead = true;
  await Promise.all(reading);

  await replica.control("start");
  await readsOnReplica(() => reader.resolve({ ref }));
});
