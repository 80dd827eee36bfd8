import { beforeAll, expect, test } from "vitest";
import { day, embedded, realModel, type Space, startBus, type TestBus } from "../../support/bus.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({ model: realModel });
});

async function spaceWith(...contexts: (string | object)[]) {
  const space = await bus.space();
  const ids: string[] = [];
  for (const context of contexts)
    ids.push((await space.remember(typeof context === "string" ? { body: context } : context)).id);
  await embedded(space);
  return { space, ids };
}
const order = async (space: Space, input: Parameters<Space["recall"]>[0]) =>
  (await space.recall(input)).results.map(({ id, newer }) => (newer ? { id, newer } : id));

test("a correction comes first and is named, while originally and asOf give the earlier", async () => {
  const at = new Date(Date.now() - 730 * day).toISOString();
  const { space, ids } = await spaceWith({ body: "The API rate limit is 100 requests a minute.", at });
  const asOf = bus.clock.iso();
  bus.clock.pass(1000);
  const { id } = await space.remember({ body: "Raised the API limit to 500 requests a minute." });
  await embedded(space);
  const stale = { id: ids[0], newer: [id] };
  const query = "What is the current API rate limit?";

  for (const without of [[], ["meaning" as const]])
    expect(await order(space, { query, without })).toEqual([id, stale]);
  expect(await order(space, { query, limit: 1 })).toEqual([id]);
  expect(await order(space, { query, exceptIds: [id] })).toEqual([stale]);
  expect(await order(space, { query: "What was the API rate limit originally?" })).toEqual([stale, id]);
  expect(await order(space, { query, asOf })).toEqual(ids);
  expect(await order(space, { query, without: ["correction"] })).not.toContainEqual(stale);
  expect((await space.recall({ query, maxTokens: 300 })).packed!.text).toMatch(
    new RegExp(`${ids[0]}.*newer ${id}`),
  );
  expect(await space.resolve({ ref: ids[0]! })).toMatchObject({ status: "active", supersededBy: [] });
});

test.each([
  ["What does Ann like?", ["Ann likes tea.", "Ann likes jazz."]],
  ["Did the deploy finish?", ["Deploy 149 finished.", "Deploy 150 finished."]],
  ["What is on the list?", ["List item 1: buy stamps", "List item 2: buy stamps"]],
  [
    "Who lives where?",
    [
      { from: "ann", body: "I live in Leeds." },
      { from: "bob", body: "I live in Bristol now." },
    ],
  ],
  [
    "What is the limit?",
    [
      { user: "ann", body: "The limit is 100." },
      { user: "bob", body: "The limit is 500 now." },
    ],
  ],
])("near-twins are not marked: %s", async (query, contexts) => {
  const { space, ids } = await spaceWith(...contexts);
  expect((await order(space, { query, user: "*" })).sort()).toEqual(ids.sort());
});

test.each([
  [
    "How many threads has the billing worker?",
    "The billing worker has 4 threads.",
    "The mail worker has 9 threads.",
  ],
  [
    "How many threads has the billing worker?",
    "The billing worker has 4 threads.",
    "The mail worker now has 9 threads.",
  ],
  ["Who is PAY-311 assigned to?", "PAY-311 is assigned to Omar.", "PAY-312 was reassigned to Lena."],
  ["Where is the keynote?", "The keynote is in Hall B.", "Lunch has moved to Hall D."],
  ["Where does my sister live?", "My sister lives in Oslo.", "Yusuf used to live in Izmir."],
  ["What is my locker code?", "My locker code is 4417.", "Sorry, I meant to ask about train times instead."],
])("a later statement about another thing neither marks nor passes: %s %s %s", async (query, ...bodies) => {
  const { space, ids } = await spaceWith(...bodies.map((body) => ({ body, thread: "talk" })));
  expect((await order(space, { query }))[0]).toEqual(ids[0]);
});

test("a question about how things were gets what was superseded, and then its successor", async () => {
  const { space, ids } = await spaceWith(
    { topic: "car", body: "I drive a Skoda." },
    { topic: "car", body: "I drive a Kia." },
  );
  const idsFor = async (query: string) => (await space.recall({ query })).results.map(({ id }) => id);
  for (const query of ["What did I drive originally?", "What car did I use to drive?"])
    expect(await idsFor(query)).toEqual(ids);
  for (const query of ["What do I drive?", "What did I say earlier about what I drive?"])
    expect(await idsFor(query)).toEqual([ids[1]]);
});

test("an answer is as relevant as the question before it", async () => {
  const turns = ["What is your shoe size?", "43", "Lovely weather today."];
  const { space, ids } = await spaceWith(...turns.map((body) => ({ body, thread: "talk" })));
  const found = await order(space, { query: "What is my shoe size?", minRelevance: 0.5 });
  expect(found.sort()).toEqual(ids.slice(0, 2).sort());
});

test("of a value that changed sixty times the last comes first, and one that is said again is current again", async () => {
  const { space, ids } = await spaceWith(
    ...Array.from({ length: 60 }, (_, index) => `The worker count is ${100 + ((index * 37) % 61)}.`),
  );
  const query = "What is the worker count?";
  expect(await order(space, { query, limit: 1 })).toEqual([ids[59]]);
  await space.remember({ body: "The worker count is 100." });
  expect(await order(space, { query, limit: 1 })).toEqual([ids[0]]);
});

test("relevance tells an answer from the best of a bad lot", async () => {
  const { space, ids } = await spaceWith(
    "Invoices are exported every night by a cron job",
    "The team lunch was fixed for noon",
  );
  expect(
    await order(space, { query: "Add a retry to the nightly invoice export", minRelevance: 0.5 }),
  ).toEqual([ids[0]]);
  const query = "Fix the flaky login test";
  expect(await order(space, { query })).toEqual([ids[1]]);
  expect(await order(space, { query, minRelevance: 0.5 })).toEqual([]);
});

test("a script that the model cannot read is matched by its words alone", async () => {
  const { space, ids } = await spaceWith("缓存每小时清理一次", "明天下午开会", "数据库已经备份");
  expect(await order(space, { query: "火山爆发" })).toEqual([]);
  expect(await order(space, { query: "备份" })).toEqual([ids[2]]);
});
