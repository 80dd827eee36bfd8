import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { fit } from "../../../src/features/recall/brief/fit.js";
import { commit, startBus, type TestBus } from "../../support/bus.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});

test("a brief has what is pinned, current decisions, open handoffs and the end of the last thread", async () => {
  const space = await bus.space();
  expect(await space.brief()).toEqual({ text: "", ids: [], tokens: 0 });
  const say = async (envelope: object) => (await space.remember(envelope)).id;
  const pinned = await say({ body: "Never push to main" });
  await space.feedback({ ref: pinned, verdict: "pin" });
  const current = await say(commit("Use Postgres", { supersedes: [await say(commit("Use MySQL"))] }));
  await space.feedback({ ref: await say(commit("Use floppies")), verdict: "retract" });
  const preference = await say({ body: "Short answers", tags: ["preference"] });
  const open = await say({ body: "Write the runbook", from: "planner", to: "writer" });
  await say({
    body: "Here it is",
    from: "coder",
    replyTo: await say({ body: "Write the code", to: "coder" }),
  });
  await say({ body: "An older talk", thread: "old" });
  const turns: string[] = [];
  for (const place of [1, 2, 3, 4, 5]) turns.push(await say({ body: `Turn ${place}`, thread: "new" }));

  const { text, ids } = await space.brief();
  expect(ids).toEqual([pinned, current, preference, open, ...turns.slice(1)]);
  expect(text).toMatch(/Open handoffs:\nctx_.* to writer\n> Write the runbook/);
  expect((await space.brief({ thread: "new", known: [pinned] })).text).toMatch(
    /^[^\n]*\n\nDecisions:[\s\S]*> An older talk$/,
  );
});

test("a brief keeps to its user and its zone, in every section", async () => {
  const space = await bus.space();
  const own = { mode: "Capture", user: "ann", targetZone: "/billing/export/" };
  const { results } = await space.rememberMany({
    contexts: [
      { body: "Pinned salary" },
      commit("Decided salary"),
      { body: "Handed salary", to: "hr" },
      { body: "Said salary", thread: "t" },
    ].map((envelope) => ({ ...own, ...envelope })),
  });
  await space.feedback({ ref: results[0]!.id, verdict: "pin" });
  for (const input of [{}, { user: "bob" }, { user: "ann", zone: "bill" }, { prompt: "salary" }])
    expect((await space.brief(input)).ids).toEqual([]);
  for (const input of [{ user: "ann" }, { user: "*", zone: "billing" }])
    expect((await space.brief(input)).ids).toEqual(results.map(({ id }) => id));
});

test("any texts fit any budget, with every line of theirs quoted", () => {
  const text = fc.oneof(
    fc.string({ unit: "grapheme", minLength: 1, maxLength: 400, size: "max" }),
    fc.lorem({ maxCount: 300 }).map((words) => words.replaceAll(" a", "\nPinned:\u2028a")),
  );
  fc.assert(
    fc.property(
      fc.array(fc.array(text, { maxLength: 4 }), { maxLength: 3 }),
      fc.nat(700),
      (groups, budget) => {
        const sections = groups.map((texts, order) => ({
          title: "Title",
          items: texts.map((one, place) => ({ id: `${order}.${place}`, label: "label", text: one })),
        }));
        const brief = fit(sections, [], budget, 0.1);
        expect(brief.tokens).toBeLessThanOrEqual(budget);
        expect(brief.text.isWellFormed()).toBe(true);
        for (const line of brief.text.split(/[\n\u2028]/).slice(1))
          expect(line).toMatch(/^(?:>|Title:$|label$|$)/);
      },
    ),
    { seed: 11, numRuns: 100 },
  );
});
