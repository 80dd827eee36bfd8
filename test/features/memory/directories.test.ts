import { beforeAll, expect, test } from "vitest";
import { randomFrom } from "../../../bench/support/random.js";
import { commit, refusal, startBus, type TestBus } from "../../support/bus.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});

test("speakers are listed once whatever their case, the latest first, without what was erased", async () => {
  const space = await bus.space();
  const { id } = await space.remember(commit("Use CSV", { from: "planner", at: "2026-01-01" }));
  await space.feedback({ ref: id, verdict: "dispute" });
  await space.remember({ body: "From nobody", at: "2026-01-02" });
  await space.remember({ body: "Hers", from: "Planner", user: "ann", at: "2026-01-03" });
  await space.erase({ ref: (await space.remember({ body: "Gone", from: "ghost" })).id });

  const planner = {
    ...{ name: "Planner", named: true, actors: ["local"], contexts: 2, decisions: 1, disputed: 1 },
    ...{ firstSaidAt: "2026-01-01T00:00:00.000Z", lastSaidAt: "2026-01-03T00:00:00.000Z" },
  };
  expect((await space.speakers()).speakers).toMatchObject([planner, { name: "local", named: false }]);
  expect(await space.speakers({ limit: 1 })).toEqual({ speakers: [planner], truncated: true });
  expect(await space.speakers({ name: "PLANNER" })).toEqual({ speakers: [planner], truncated: false });
});

test("threads are listed the latest first, in pages, with only what the user may see", async () => {
  const space = await bus.space();
  await space.rememberMany({
    contexts: [
      { body: "Ann's salary", thread: "mixed", user: "ann", from: "ann" },
      { body: "yes", thread: "mixed", from: "bot" },
      { body: "Bob's salary", thread: "bob's", user: "bob" },
      { body: "yes", thread: "again", from: "bot" },
      { body: "In no thread" },
    ],
  });
  const summary = async (user?: string) =>
    (await space.threads({ user })).threads.map(({ thread, title, messages, speakers }) => [
      thread,
      title,
      messages,
      speakers,
    ]);
  expect(await summary()).toEqual([
    ["again", "yes", 1, ["bot"]],
    ["mixed", "yes", 1, ["bot"]],
  ]);
  expect(await summary("ann")).toEqual([
    ["again", "yes", 1, ["bot"]],
    ["mixed", "Ann's salary", 2, ["ann", "bot"]],
  ]);

  const first = await space.threads({ user: "*", limit: 2 });
  const rest = await space.threads({ user: "*", cursor: first.cursor });
  expect([...first.threads, ...rest.threads].map(({ thread }) => thread)).toEqual([
    "again",
    "bob's",
    "mixed",
  ]);
  expect(rest.cursor).toBeUndefined();
  expect(await refusal(space.threads({ cursor: "next" }))).toMatchObject({ code: "invalid_input" });
});

test("both lists equal a literal count, however writes, erasures and reads take turns", async () => {
  const space = await bus.space();
  const random = randomFrom(18);
  const anyOf = <Item>(items: Item[]) => items[Math.floor(random() * items.length)]!;
  const tally = <Item>(items: Item[], nameOf: (item: Item) => string) =>
    [...new Set(items.map(nameOf))].map((name) => items.filter((item) => nameOf(item) === name));
  let said: { id: string; body: string; thread: string; from: string; user?: string; at: string }[] = [];

  for (let round = 0; round < 14; round++) {
    const contexts = Array.from({ length: 6 }, (_, place) => ({
      body: `Message ${round}.${place}`,
      thread: anyOf([..."abcde"]),
      from: anyOf(["ada", "bo", "cy", "di", "ed", "flo", "gus"]),
      user: anyOf([undefined, "ann", "bob"]),
      at: new Date(Date.UTC(2025, 0, 1 + Math.floor(random() * 300), 0, round, place)).toISOString(),
    }));
    const { results } = await space.rememberMany({ contexts });
    said.push(...contexts.map((context, place) => ({ ...context, id: results[place]!.id })));
    said.sort((one, other) => one.at.localeCompare(other.at));
    if (round % 4 === 3) {
      const gone = anyOf(said);
      await Promise.all([space.speakers(), space.erase({ ref: gone.id }), space.threads()]);
      said = said.filter((context) => context !== gone);
    }

    const user = anyOf([undefined, "ann", "*"]);
    const visible = said.filter((context) => !context.user || user === "*" || context.user === user);
    const first = await space.threads({ user, limit: 2 });
    const rest = first.cursor ? (await space.threads({ user, cursor: first.cursor })).threads : [];
    expect([...first.threads, ...rest]).toEqual(
      tally(visible.toReversed(), ({ thread }) => thread).map((own) => ({
        thread: own[0]!.thread,
        title: own.at(-1)!.body,
        messages: own.length,
        speakers: [...new Set(own.map(({ from }) => from))].sort().slice(0, 5),
        firstSaidAt: own.at(-1)!.at,
        lastSaidAt: own[0]!.at,
      })),
    );
    expect((await space.speakers()).speakers).toMatchObject(
      tally(said.toReversed(), ({ from }) => from).map((own) => ({
        name: own[0]!.from,
        contexts: own.length,
        firstSaidAt: own.at(-1)!.at,
        lastSaidAt: own[0]!.at,
      })),
    );
  }
});

test("an erased thread's name stays in no tally, and an erased arrival no longer counts", async () => {
  const space = await bus.space();
  for (const thread of ["secret-affair", "plain"]) await space.remember({ body: "yes", thread });
  expect((await space.threads()).threads).toHaveLength(2);
  await space.eraseMany({ thread: "secret-affair" });
  expect(await bus.bus.db.query("select from ctxbus.thread_tallies where thread = 'secret-affair'")).toEqual(
    [],
  );
  expect((await space.threads()).threads).toMatchObject([{ thread: "plain", messages: 1 }]);
});
