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

test("a later statement about another thing does not pass the one that was asked for", async () => {
  const { space, ids } = await spaceWith(
    "The billing worker has 4 threads.",
    "The mail worker has 9 threads.",
  );
  expect(await order(space, { query: "How many threads has the billing worker?" })).toEqual(ids);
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
