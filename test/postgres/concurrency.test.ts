import pg from "pg";
import { beforeAll, expect, test } from "vitest";
import { createClient } from "../../src/client/index.js";
import { openDatabase } from "../../src/platform/database/open.js";
import { startAgent } from "../support/agents.js";
import { eventually, refusal, startBus, type TestBus } from "../support/bus.js";
import { newServerDatabase, tempFolder } from "../support/database.js";
import { a2a, all, messageOf } from "../support/http.js";
import { ownPostgres } from "../support/services.js";

let buses: TestBus[];
beforeAll(async () => {
  // They migrate, and make the key file, at the same moment.
  const shared = { data: tempFolder(), databaseUrl: await newServerDatabase(), allowPrivateUrls: true };
  buses = await Promise.all([startBus(shared), startBus(shared)]);
});

async function clients() {
  const { name } = await buses[0]!.space();
  const both = buses.map(({ url }) => createClient({ url, space: name }));
  return { name, at: (turn: number) => both[turn % 2]! };
}

test("identical writes on two instances make one context each, and links in opposite orders do not deadlock", async () => {
  const { at } = await clients();
  const answers = await Promise.all(
    Array.from({ length: 200 }, (_, turn) => at(turn).remember({ body: `One of five: ${turn % 5}` })),
  );
  const ids = answers.filter(({ created }) => created).map(({ id }) => id);
  expect(ids).toHaveLength(5);
  await Promise.all(
    Array.from({ length: 60 }, (_, turn) => [
      at(turn).remember({
        body: `Link ${turn}`,
        from: `agent-${turn}`,
        refs: turn % 2 ? ids : ids.toReversed(),
      }),
      at(turn).feedback({ ref: ids[turn % 5]!, verdict: "dispute", from: "the same agent" }),
    ]).flat(),
  );
  expect(await at(0).resolve({ ref: ids[0]! })).toMatchObject({
    reliability: { strength: 0.5 },
    referencedBy: { length: 60 },
  });
  expect(await at(1).fsck()).toEqual({ ok: true, events: 200 + 60 * 6 + 60, contexts: 65 });
});

test("a cursor never skips an event that committed late", async () => {
  const { name, at } = await clients();
  const slow = new pg.Client(buses[0]!.config.databaseUrl);
  await slow.connect();
  await slow.query("begin");
  await slow.query(
    "insert into ctxbus.events (space, kind, recorded_at, actor, facts) values ($1, 'late', now(), 'test', '{}')",
    [name],
  );
  await at(0).remember({ body: "Numbered later, committed first" });
  const first = await at(1).watch();
  await slow.query("commit").finally(() => slow.end());
  expect(
    [...first.changes, ...(await at(1).watch({ after: first.cursor })).changes].map(({ kind }) => kind),
  ).toEqual(["recorded", "late"]);
});

test("two arbiters end a hold once, and a task is followed on the other instance", async () => {
  const { name, at } = await clients();
  const [one, other] = buses.map(({ url }) => a2a(`${url}/spaces/${name}`));
  const { task, data } = await one!.say("#Mode: Nope");
  const stream = other!.stream("SubscribeToTask", { id: task.id });
  await stream.next();
  const outcomes = await Promise.allSettled(
    [0, 1].map((turn) =>
      at(turn).arbitrate({ id: data.error.hold, action: "correct", message: `Version ${turn}` }),
    ),
  );
  expect(outcomes.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
  expect((await all(stream)).at(-1).statusUpdate.status.state).toBe("TASK_STATE_COMPLETED");
  expect((await at(0).status()).contexts).toBe(1);
});

test("both instances deliver tasks, each once and within the agent's limit", async () => {
  const { at } = await clients();
  let [busy, most] = [0, 0];
  const coder = await startAgent("coder", ["coding"], async ({ reply }) => {
    most = Math.max(most, ++busy);
    await new Promise((resolve) => setTimeout(resolve, 50));
    busy--;
    reply("Done.");
  });
  await at(0).register({ cardUrl: coder.url, concurrency: 2 });
  await Promise.all(
    Array.from({ length: 16 }, (_, turn) => at(turn).dispatch({ to: "coder", body: `Task ${turn}` })),
  );
  await eventually(async () => expect((await at(0).tasks({ open: true })).tasks).toEqual([]));
  expect([coder.received.length, most <= 2]).toEqual([16, true]);
});

test("an instance follows another's rotation", async () => {
  const { at } = await clients();
  await at(0).rotate();
  await at(1).remember({ body: "Signed with the new key" });
  expect((await at(1).ledger()).earlierKeys).toHaveLength(1);
  expect((await at(0).fsck()).ok).toBe(true);
});

test("while the database holds writes up, more than can wait get 503 with Retry-After, and shutting down drains the rest", async () => {
  const { bus, url, client, config } = await startBus({
    data: tempFolder(),
    databaseUrl: await newServerDatabase(),
    logLevel: "silent",
  });
  await client.status();
  const blocker = new pg.Client(config.databaseUrl);
  await blocker.connect();
  await blocker.query("begin; lock table ctxbus.contexts in share mode");
  const attachments = [{ bytes: Buffer.alloc(7e6).toString("base64") }];
  const waiting = [1, 2, 3, 4].map((turn) => client.remember({ body: `Large ${turn}`, attachments }));
  await eventually(async () =>
    expect((await blocker.query("select from pg_locks where not granted")).rowCount).toBeGreaterThanOrEqual(
      4,
    ),
  );
  expect(await refusal(client.remember({ body: "One too many", attachments }))).toMatchObject({
    status: 503,
    retryAfter: 1,
  });
  expect((await a2a(url).call("SendMessage", { message: messageOf("whoami:") })).result).toBeDefined();

  const closed = bus.close();
  await blocker.query("commit").finally(() => blocker.end());
  expect((await Promise.all(waiting)).map(({ created }) => created)).toEqual([true, true, true, true]);
  await closed;
});

test("a Postgres without pgvector is told what to install", async () => {
  const { url } = await ownPostgres({ POSTGRES_PACKAGES: "postgresql=18" });
  await expect(openDatabase({ data: tempFolder(), databaseUrl: url, poolSize: 2 })).rejects.toThrow(
    /has no pgvector. Install pgvector 0.8/,
  );
});
