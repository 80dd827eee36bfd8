import { beforeAll, expect, test } from "vitest";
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
