import { beforeAll, expect, test } from "vitest";
import { commit, refusal, startBus, type TestBus } from "../../support/bus.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const faulty = "#Mode: Deploy\n#Context: Release the exporter\n#ActionType: Execute\n#Owner: ops\n\nGo.";

test("a faulty message is held once, with all its faults on their lines and related contexts", async () => {
  const space = await bus.space();
  const related = await space.remember({ body: "The exporter runs at night" });
  const warning = await refusal(space.remember({ message: faulty }));
  expect(warning).toMatchObject({
    faults: [
      { code: "unmapped_value", line: 1 },
      { tag: "Owner", line: 4 },
    ],
    related: [{ id: related.id }],
  });
  expect((await refusal(space.remember({ message: faulty }))).hold).toBe(warning.hold);
  expect((await space.holds()).holds).toMatchObject([{ id: warning.hold, message: faulty }]);
  expect(await space.status()).toMatchObject({ contexts: 1, holds: 1 });
});

test("a correction that is still faulty revises the hold, and a sound one ends it", async () => {
  const space = await bus.space();
  const { hold: id } = await refusal(space.remember({ message: faulty }));
  const better = faulty.replace("Deploy", "Commit");
  expect(await refusal(space.arbitrate({ id, action: "correct", message: better }))).toMatchObject({
    hold: id,
    faults: [{ tag: "Owner" }],
  });
  const done = await space.arbitrate({ id, action: "correct", message: better.replace("#Owner: ops\n", "") });
  expect(await space.hold({ id })).toMatchObject({
    state: "corrected",
    context: done.id,
    drafts: [faulty, better],
  });
  expect((await refusal(space.arbitrate({ id, action: "reject" }))).status).toBe(409);
});

test("extending the vocabulary accepts the message, in this space alone", async () => {
  const [space, other] = [await bus.space(), await bus.space()];
  const { hold: id } = await refusal(space.remember({ message: faulty }));
  const { id: ref } = await space.arbitrate({ id, action: "extend" });
  expect((await space.resolve({ ref: ref! })).record).toMatchObject({
    mode: "Deploy",
    extra: { owner: "ops" },
  });
  expect((await space.remember({ message: faulty.replace("Go", "Again") })).created).toBe(true);
  expect((await refusal(other.remember({ message: faulty }))).status).toBe(422);
});

test("a rejected message is kept, and is no context", async () => {
  const space = await bus.space();
  const { hold: id } = await refusal(space.remember({ message: faulty }));
  await space.arbitrate({ id, action: "reject", reason: "Not ours" });
  expect((await space.holds()).holds).toEqual([]);
  expect((await space.holds({ state: "rejected" })).holds).toMatchObject([{ message: faulty }]);
  expect((await space.status()).contexts).toBe(0);
});

test("a space's zones, strictness and synonyms apply", async () => {
  const space = await bus.space();
  await space.configure({ zones: ["/billing"], vocabulary: { synonyms: { Urgent: "Critical" } } });
  const { id } = await space.remember(
    commit("In a zone", { targetZone: "billing/export", priority: "urgent" }),
  );
  expect((await space.resolve({ ref: id })).record!.priority).toBe("Critical");
  expect(
    (await refusal(space.remember(commit("Beside it", { targetZone: "/billing-old" })))).faults,
  ).toMatchObject([{ code: "unknown_zone" }]);
  await space.configure({ strict: true });
  expect((await refusal(space.remember(commit("Bare")))).faults.map(({ tag }: any) => tag)).toEqual([
    "Priority",
    "TargetZone",
    "SpecialNotes",
  ]);
  expect((await space.settings()).settings.zones).toEqual(["/billing"]);
});
