import { beforeAll, describe, expect, test } from "vitest";
import { expire } from "../../../src/features/audit/erasure/expire.js";
import { eraseMany } from "../../../src/features/audit/operations/erase.js";
import { verifyReceipt } from "../../../src/features/ledger/verify/index.js";
import { day, eventually, refusal, type Space, startBus, type TestBus } from "../../support/bus.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});

const held = async (space: Space, envelope: object) =>
  (await refusal(space.remember({ ...envelope, priority: "Whenever" }))).hold as string;
const statusOf = async (space: Space, ref: string) => (await space.resolve({ ref })).status;
const stateOf = async (space: Space, id: string) => (await space.hold({ id })).state;
const said = async (space: Space, thread: string) =>
  (await space.thread({ thread }).catch(() => ({ messages: [] }))).messages.map(({ record }) => record?.body);

describe("a filter", () => {
  test("erases all 250 of its contexts, and a dry run none", async () => {
    const space = await bus.space();
    const parent = await space.remember({ mode: "Capture", targetZone: "/private", body: "The parent" });
    const replies = Array.from({ length: 249 }, (_, index) => ({
      replyTo: parent.id,
      body: `Private ${index}`,
    }));
    await space.rememberMany({ contexts: [...replies, { body: "Public" }] });
    expect(await space.eraseMany({ zone: "private", dryRun: true })).toMatchObject({ count: 250 });
    expect((await space.status()).contexts).toBe(251);
    expect(await space.eraseMany({ zone: "private" })).toMatchObject({ count: 250 });
    expect(await space.status()).toMatchObject({ contexts: 1, erased: 250 });
    await space.ledger();
    expect(await space.status()).toMatchObject({ contexts: 1, erased: 250, backlog: { seal: 0 } });
    expect((await space.fsck()).ok).toBe(true);
  });

  test.each([
    {},
    { zone: "/" },
    { zone: "." },
    { zone: "a/.." },
    { user: "*" },
    { tags: [] },
    { user: "ann", thread: "" },
  ])("that would reach more than was meant is refused: %j", async (filter) => {
    expect((await refusal(bus.client.eraseMany({ ...filter, dryRun: true }))).status).toBe(400);
  });

  test("by user takes that user's alone, retracted ones too, and by tags only what has them all", async () => {
    const space = await bus.space();
    const contexts = [
      { user: "ann" },
      { user: "Ann" },
      {},
      { user: "bob", tags: ["a", "b"] },
      { tags: ["a"] },
    ];
    const { results } = await space.rememberMany({
      contexts: contexts.map((more) => ({ body: "A fact", ...more })),
    });
    await space.feedback({ ref: results[0]!.id, verdict: "retract" });
    expect((await space.eraseMany({ user: "ann" })).ids).toEqual([results[0]!.id]);
    expect((await space.eraseMany({ tags: ["b", "a"] })).ids).toEqual([results[3]!.id]);
  });

  test("reads a date in `until` as its first moment and says so, while `events` takes the whole day", async () => {
    const space = await bus.space();
    await space.remember({ body: "In the afternoon", at: "2026-03-31T15:00Z" });
    const answer = await space.eraseMany({ until: "2026-03-31" });
    expect(answer).toMatchObject({ count: 0, until: "2026-03-31T00:00:00.000Z" });
    expect(eraseMany.render(answer)).toContain("up to 2026-03-31T00:00:00.000Z");
    const today = (await space.events()).events[0]!.recordedAt.slice(0, 10);
    expect((await space.events({ since: today, until: today })).events).toHaveLength(1);
  });
});

describe("a context that arrived more than once", () => {
  test.each(["s1", "s2"])("loses only its arrival in the erased thread %s", async (thread) => {
    const space = await bus.space();
    const other = thread === "s1" ? "s2" : "s1";
    const yes = { body: "yes", from: "user" };
    const { id } = await space.remember({ ...yes, thread: "s1" });
    await space.remember({ ...yes, thread: "s2" });
    const only = await space.remember({ body: "Only here", thread });

    const answer = await space.eraseMany({ thread });
    expect(answer).toMatchObject({ count: 1, ids: [only.id], keptCount: 1, kept: [id] });
    expect(eraseMany.render(answer)).toContain("1 context also arrived elsewhere");
    expect([await said(space, thread), await said(space, other)]).toEqual([[], ["yes"]]);
    expect((await space.recall({ query: "yes", thread })).results).toEqual([]);
    expect((await space.recall({ query: "yes", thread: other })).results).toMatchObject([
      { id, thread: other },
    ]);
    expect((await space.export()).lines).not.toContain(`"${thread}"`);
    expect(
      verifyReceipt(await space.prove({ ref: id }), (await space.ledger()).verifierKey).record,
    ).toMatchObject(yes);
    expect((await space.remember({ ...yes, thread: "s3" })).id).toBe(id);
    expect((await space.fsck()).problem).toBeUndefined();
  });

  test("loses only those within a span, and goes with its last", async () => {
    const space = await bus.space();
    const { id } = await space.remember({ body: "Backup failed." });
    bus.clock.pass(day);
    const since = bus.clock.iso();
    await space.remember({ body: "Backup failed." });
    expect(await space.eraseMany({ since })).toMatchObject({ count: 0, kept: [id] });
    expect((await space.recall({ since })).results).toEqual([]);
    expect(await space.eraseMany({ until: since })).toMatchObject({ ids: [id], kept: [] });
  });

  test("still proves after more erased arrivals than a receipt has room for", async () => {
    const space = await bus.space();
    const threads = Array.from({ length: 103 }, (_, index) => `t${index}`);
    const { results } = await space.rememberMany({
      contexts: threads.map((thread) => ({ body: "yes", thread })),
    });
    const ref = results[0]!.id;
    await space.feedback({ ref, verdict: "dispute" });
    for (const thread of threads.slice(0, -1)) await space.eraseMany({ thread });
    const { events } = verifyReceipt(await space.prove({ ref }), (await space.ledger()).verifierKey);
    expect(events.map(({ event }) => event.kind)).toContain("disputed");
  });

  test("cannot have the thread of another arrival taken out of its export", async () => {
    const space = await bus.space();
    for (const thread of ["s1", "s2"]) await space.remember({ body: "yes", thread });
    await space.eraseMany({ thread: "s1" });
    const lines = (await space.export()).lines.replace(/"details":\{"thread":"s2"\},"salt":"\w+",/, "");
    const importing = (await bus.space()).import({ lines, verifierKey: (await space.ledger()).verifierKey });
    expect((await refusal(importing)).message).toMatch(/nothing proves that it was erased/);
  });
});

describe("holds", () => {
  const long =
    "The customer's card ends in 4242, and she lives at 12 Harbour Street in Leith, near the docks.";
  test.each([
    [
      "JSON sent as text",
      '{"mode": "Nope", "body": "First \\"line\\"\\nsecond line"}',
      'First "line"\nsecond line',
    ],
    [
      "a text without its line breaks",
      "#Mode: Nope\n\nWe met on Mondayand on Friday too",
      "We met on Monday\nand on Friday too",
    ],
    ["a short text", "#Mode: Nope\n\nPIN 4711", "PIN 4711"],
    ["a long quotation by another", `#Mode: Nope\n#From: bob\n\nAnn wrote: ${long} Noted.`, long],
    ["a quotation in a very long text", `#Mode: Nope\n\n${"filler ".repeat(20_000)}${long}`, long],
  ])("go with a context of which they have %s", async (_, message, body) => {
    const space = await bus.space();
    const { id } = await space.remember({ body, from: "ann" });
    const { hold } = await refusal(space.remember({ message }));
    expect((await space.erase({ ref: id, dryRun: true })).holds).toEqual([hold]);
    expect(await stateOf(space, hold)).toBe("open");
    expect((await space.erase({ ref: id })).holds).toEqual([hold]);
    expect(await space.hold({ id: hold })).toMatchObject({ state: "erased", faults: [] });
  });

  test("stay if they only start alike, or if another sender or user said the same few words", async () => {
    const space = await bus.space();
    const body = "Looks good to me.";
    const { id } = await space.remember({ body, from: "ann" });
    for (const envelope of [
      { body: `${body} But rename it.` },
      { body, from: "bob" },
      { body, user: "eve" },
    ]) {
      await held(space, envelope);
    }
    expect((await space.erase({ ref: id })).holds).toEqual([]);
  });

  test("go with their zone, also after a correction has moved them into it", async () => {
    const space = await bus.space();
    const inside = await held(space, { body: "One", targetZone: "/Customers/Acme/bills" });
    const moved = await held(space, { body: "Two", targetZone: "/customers/acme-old" });
    expect((await space.eraseMany({ zone: "customers/acme", dryRun: true })).holds).toEqual([inside]);
    const message = { body: "Two", targetZone: "customers/acme", priority: "Whenever" };
    await refusal(space.arbitrate({ id: moved, action: "correct", message }));
    expect((await space.eraseMany({ zone: "customers/acme" })).holds).toEqual([inside, moved]);
  });
});

test("the answer names a vault elsewhere that has yet to follow", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ body: "Mirrored elsewhere" });
  await space.reportMirror({ position: 1 });
  expect((await space.erase({ ref: id })).notClean).toEqual([
    expect.stringContaining("until it has caught up"),
  ]);
  await space.reportMirror({ position: 2 });
  expect((await space.erase({ ref: id })).notClean).toEqual([]);
});

describe("retention", () => {
  const inDays = (days: number) => new Date(bus.clock.now() + days * day).toISOString();
  async function after(days: number) {
    bus.clock.pass(days * day);
    while (await expire.run(bus.bus));
  }

  test("`expiresAt` erases by itself, a held message too, and leaves a tombstone that proves", async () => {
    const space = await bus.space();
    const { id } = await space.remember({ body: "The door code is 1234", expiresAt: inDays(1) });
    const hold = await held(space, { body: "The other code is 99", expiresAt: inDays(1) });
    await after(0.9);
    expect([await statusOf(space, id), await stateOf(space, hold)]).toEqual(["active", "open"]);
    bus.clock.pass(0.2 * day);
    bus.bus.signals.emit("wake", "expire");
    await eventually(async () =>
      expect([await statusOf(space, id), await stateOf(space, hold)]).toEqual(["erased", "erased"]),
    );
    const { events } = verifyReceipt(await space.prove({ ref: id }), (await space.ledger()).verifierKey);
    expect(events.at(-1)!.event).toMatchObject({ kind: "erased", actor: "retention" });
  });

  test("nothing expires that was also said without an end, or with a later one", async () => {
    const space = await bus.space();
    const forGood = await space.remember({ body: "For good" });
    await space.remember({ body: "For good", expiresAt: inDays(1) });
    const renewed = await space.remember({ body: "Renewed", expiresAt: inDays(1) });
    await space.remember({ body: "Renewed", expiresAt: inDays(3) });
    await after(2);
    expect([await statusOf(space, forGood.id), await statusOf(space, renewed.id)]).toEqual([
      "active",
      "active",
    ]);
    await after(2);
    expect([await statusOf(space, forGood.id), await statusOf(space, renewed.id)]).toEqual([
      "active",
      "erased",
    ]);
    expect((await space.fsck()).problem).toBeUndefined();
  });

  test("`expireDays` counts from each arrival, reaches what is there already, and can be switched off", async () => {
    const space = await bus.space();
    const old = await space.remember({ body: "Old" });
    const again = await space.remember({ body: "Said again" });
    const hold = await held(space, { body: "Held long ago" });
    await space.configure({ readLog: true });
    const ask = async (query: string) => {
      await space.recall({ query });
      return (await space.events({ kind: "read" })).events.flatMap(({ details }) => details?.query ?? []);
    };
    await ask("xylophone");
    await after(20);
    await space.remember({ body: "Said again" });
    const backdated = await space.remember({ body: "New, about the past", at: "2016-01-01" });
    await space.configure({ expireDays: 30 });
    const statuses = () => Promise.all([old, again, backdated].map(({ id }) => statusOf(space, id)));
    await after(11);
    expect([await statuses(), await stateOf(space, hold)]).toEqual([
      ["erased", "active", "active"],
      "erased",
    ]);
    expect(await ask("quokka")).toEqual(["quokka"]);
    expect((await space.fsck()).problem).toBeUndefined();
    expect((await space.configure({ expireDays: 0 })).settings.expireDays).toBeNull();
    await after(100);
    expect(await statuses()).toEqual(["erased", "active", "active"]);
  });

  test("an erasure in a space that does not exist says so", async () => {
    const { notice } = await bus.client.eraseMany({ user: "ann" }, { space: "mistyped" });
    expect(notice).toContain('no space "mistyped"');
  });

  test("a legal hold stops expiry and every erasure, says why, and is in the ledger", async () => {
    const space = await bus.space();
    const { id } = await space.remember({ body: "Evidence", thread: "t", expiresAt: inDays(1) });
    const hold = await held(space, { body: "More evidence" });
    await space.configure({ legalHold: true, expireDays: 1, reason: "Case 7" });
    for (const erase of [
      () => space.erase({ ref: id }),
      () => space.eraseMany({ thread: "t" }),
      () => space.eraseMany({ hold }),
    ]) {
      expect(await refusal(erase())).toMatchObject({
        status: 409,
        message: expect.stringContaining("legal hold (Case 7)"),
      });
    }
    expect((await space.erase({ ref: id, dryRun: true })).notice).toContain("legal hold");
    await after(2);
    expect([await statusOf(space, id), await stateOf(space, hold)]).toEqual(["active", "open"]);

    await space.configure({ legalHold: false });
    await after(0);
    expect([await statusOf(space, id), await stateOf(space, hold)]).toEqual(["erased", "erased"]);
    expect((await space.events()).events.filter(({ kind }) => kind.startsWith("legal"))).toMatchObject([
      { kind: "legalHoldLifted" },
      { kind: "legalHoldSet", details: { reason: "Case 7" } },
    ]);
  });
});
