import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { scoreAt } from "../../../src/core/context/reliability.js";
import { stateAt } from "../../../src/core/context/state.js";
import { commit, day, type Space, startBus, type TestBus } from "../../support/bus.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const score = async (space: Space, ref: string, asOf?: string) =>
  (await space.resolve({ ref, asOf })).reliability.score;

test("a score halves in a half-life of its Mode and Priority, in SQL too", async () => {
  const space = await bus.space();
  const at = new Date(Date.now() - 730 * day).toISOString();
  const { id } = await space.remember(commit("Old", { priority: "High", at }));
  expect((await space.resolve({ ref: id })).reliability).toMatchObject({
    score: expect.closeTo(0.5, 3),
    band: "fading",
    halfLifeDays: 730,
  });
  expect(await bus.bus.db.query("select score, band from ctxbus.reliability where id = $1", [id])).toEqual([
    { score: expect.closeTo(0.5, 3), band: "fading" },
  ]);
  const reply = await space.remember({ replyTo: id, body: "It inherits the tags" });
  expect((await space.resolve({ ref: reply.id })).reliability.halfLifeDays).toBe(730);
});

test("verdicts, replies and repeats move a score as documented, and asOf replays them", async () => {
  const space = await bus.space();
  const { id: ref } = await space.remember({ from: "ann", body: "A fact" });
  bus.clock.pass(60 * day);
  const before = bus.clock.iso();
  bus.clock.pass(1000);
  await space.remember({ from: "ann", replyTo: ref, body: "Her own reply" });
  expect(await score(space, ref)).toBeCloseTo(0.25, 3);
  await space.remember({ from: "bob", replyTo: ref, body: "Another's reply" });
  expect(await score(space, ref)).toBeCloseTo(0.5, 3);
  await space.remember({ from: "ann", body: "A fact" });
  expect(await score(space, ref)).toBeCloseTo(1, 3);

  const verdicts = [];
  for (const from of ["bob", "BOB", "cy"])
    verdicts.push(await space.feedback({ ref, verdict: "dispute", from }));
  expect(verdicts.map(({ counted, reliability }) => [counted, reliability.strength])).toEqual([
    [true, 0.5],
    [false, 0.5],
    [true, 0.25],
  ]);
  expect((await space.feedback({ ref, verdict: "confirm", from: "dee" })).reliability.halfLifeDays).toBe(45);
  await space.feedback({ ref, verdict: "pin" });
  bus.clock.pass(400 * day);
  expect(await score(space, ref)).toBeCloseTo(0.25, 3);
  await space.feedback({ ref, verdict: "unpin" });
  expect(await score(space, ref, new Date(bus.clock.now() + 45 * day).toISOString())).toBeCloseTo(0.125, 3);

  await space.configure({ halfLives: { days: { Capture: 1 } } });
  expect(await space.resolve({ ref, asOf: before })).toMatchObject({
    replies: [],
    reliability: { score: expect.closeTo(0.25, 3), disputed: false },
  });
  expect((await space.fsck()).ok).toBe(true);
});

test("a score stays within 0 and 1, and never rises without an event", () => {
  const kind = fc.constantFrom(
    "repeated",
    "replied",
    "confirmed",
    "disputed",
    "pinned",
    "unpinned",
    "superseded",
    "acknowledged",
  );
  const gap = fc.integer({ min: 0, max: 5000 * day });
  fc.assert(
    fc.property(
      fc.double({ min: 0.00001, max: 36_500, noNaN: true }),
      fc.array(fc.tuple(kind, gap), { maxLength: 30 }),
      gap,
      gap,
      (halfLifeDays, steps, soon, later) => {
        let now = 0;
        const events = steps.map(([kind, wait]) => {
          now += wait;
          return {
            kind,
            recordedAt: now,
            facts: { reanchors: true, liftsTo: new Date(now).toISOString(), withdraws: wait % 3 },
          };
        });
        const state = stateAt([{ kind: "recorded", recordedAt: 0, facts: { halfLifeDays } }, ...events])!;
        const [first, second] = [scoreAt(state, now + soon), scoreAt(state, now + soon + later)];
        return second >= 0 && second <= first && first <= 1;
      },
    ),
    { seed: 4, numRuns: 2000 },
  );
});
