import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import {
  parseCheckpoint,
  VerificationError,
  verifyBundle,
  verifyConsistency,
  verifyReceipt,
} from "../../../src/features/ledger/verify/index.js";
import { commit, eventually, refusal, type Space, startBus, type TestBus } from "../../support/bus.js";
import { newEmbeddedStore, tempFolder } from "../../support/database.js";
import { ctxbus } from "../../support/program.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});

async function history(space: Space) {
  const first = await space.remember({
    body: "A fact",
    from: "ann",
    alias: "ctx_fact",
    thread: "t",
    attachments: [{ name: "a", bytes: "YQ==" }],
  });
  const second = await space.remember(commit("A decision", { refs: [first.id], from: "bob" }));
  await space.feedback({ ref: first.id, verdict: "dispute", reason: "Wrong" });
  await space.remember({ body: "The last word" });
  return { first, second, ledger: await space.ledger() };
}

test("events are sealed by themselves, and a receipt, a bundle and a consistency proof verify", async () => {
  const space = await bus.space();
  const { first, second, ledger } = await history(space);
  await space.remember({ body: "Later" });
  await eventually(async () => expect((await space.status()).backlog.seal).toBe(0));

  const receipt = await space.prove({ ref: first.id, since: ledger.size });
  const proved = verifyReceipt(receipt, ledger.verifierKey);
  expect(proved).toMatchObject({
    id: first.id,
    record: { body: "A fact" },
    events: [{}, { details: { reason: "Wrong" } }],
  });
  expect(JSON.stringify(proved.events.map(({ event }) => event))).not.toMatch(/Wrong|fact"|ann/);
  verifyConsistency(parseCheckpoint(ledger.checkpoint), proved.checkpoint, receipt.consistency!.proof);
  const { bundle } = await space.trace({ ref: second.id, format: "bundle" });
  expect(verifyBundle(bundle, ledger.verifierKey).contexts.map(({ id }) => id)).toEqual([
    second.id,
    first.id,
  ]);
  const { verifierKey } = await (await bus.space()).ledger();
  expect(() => verifyReceipt(receipt, verifierKey)).toThrow(/own verifier key/);
});

test("no change to a receipt passes, and none makes the verifier fail in any other way", async () => {
  const space = await bus.space();
  const { first, ledger } = await history(space);
  const receipt = await space.prove({ ref: first.id });
  const pathsOf = (value: any, path: string[] = []): string[][] =>
    typeof value === "object"
      ? Object.keys(value).flatMap((key) => pathsOf(value[key], [...path, key]))
      : [path];
  fc.assert(
    fc.property(
      fc.constantFrom(...pathsOf(receipt)),
      fc.option(fc.jsonValue(), { freq: 2, nil: undefined }),
      fc.nat(),
      (path, replacement, place) => {
        const changed: any = structuredClone(receipt);
        const holder = path.slice(0, -1).reduce((value, key) => value[key], changed);
        const before = holder[path.at(-1)!];
        const at = place % String(before).length;
        const nudged =
          typeof before === "string"
            ? before.slice(0, at) + (before[at] === "1" ? "2" : "1") + before.slice(at + 1)
            : Number(before) + 1;
        holder[path.at(-1)!] = replacement === undefined ? nudged : replacement;
        fc.pre(JSON.stringify(changed) !== JSON.stringify(receipt));
        expect(() => verifyReceipt(changed, ledger.verifierKey)).toThrow(VerificationError);
      },
    ),
    { seed: 7, numRuns: 600 },
  );
});

test("after a rotation the first key still verifies new receipts, and the old key is gone from the file", async () => {
  const own = await startBus();
  const space = await own.space();
  const { first, ledger } = await history(space);
  const seeds = () => JSON.parse(readFileSync(join(own.config.data!, "keys.json"), "utf8")).signing;
  const [old] = seeds();
  await space.rotate();
  await space.rotate();
  const now = await space.ledger();
  expect(now).toMatchObject({ size: ledger.size + 2, earlierKeys: [ledger.verifierKey, expect.any(String)] });
  expect(seeds()).toEqual([expect.not.stringContaining(old)]);
  for (const key of [ledger.verifierKey, now.verifierKey])
    expect(verifyReceipt(await space.prove({ ref: first.id }), key).id).toBe(first.id);
  expect((await space.fsck()).ok).toBe(true);
});

test("the database refuses to change history", async () => {
  await history(await bus.space());
  for (const statement of [
    "update ctxbus.events set actor = 'x'",
    "update ctxbus.events set details = '{}'",
    "delete from ctxbus.events",
    "update ctxbus.contexts set record = '{}'",
    "update ctxbus.contexts set record = null",
    "delete from ctxbus.contexts",
    "truncate ctxbus.log",
    "delete from ctxbus.links",
  ]) {
    await expect(bus.bus.db.query(statement), statement).rejects.toThrow(/is history/);
  }
});

const event = (position: number) =>
  `(select event from ctxbus.log where space = $1 and position = ${position})`;
const context = (position: number) => `(select context from ctxbus.events where id = ${event(position)})`;

test.each([
  [
    "edits a body",
    `update ctxbus.contexts set record = '{"v":1,"body":"Forged"}' where key = ${context(0)}`,
    /contexts ctx_\w+ .*hash/,
  ],
  [
    "changes an actor",
    `update ctxbus.events set actor = 'other' where id = ${event(1)}`,
    /events position 1 /,
  ],
  [
    "changes a reason",
    `update ctxbus.events set details = '{"reason": "Right"}' where id = ${event(3)}`,
    /events position 3 .*details/,
  ],
  [
    "removes a reason",
    `update ctxbus.events set details = null, salt = null where id = ${event(3)}`,
    /details/,
  ],
  [
    "repoints an alias",
    `update ctxbus.events set details = '{"alias": "fact"}' where id = ${event(4)}`,
    /events position 4 /,
  ],
  ["drops an event", `delete from ctxbus.events where id = ${event(3)}`, /events position 3 .*missing/],
  [
    "reorders events",
    "update ctxbus.log set position = case position when 3 then -4 else -3 end where space = $1 and position in (3, 4); update ctxbus.log set position = -position where space = $1 and position < 0",
    /events position 3 /,
  ],
  [
    "backdates an event",
    `update ctxbus.events set recorded_at = '2020-01-01' where id = ${event(1)}`,
    /events position 1 /,
  ],
  [
    "cuts the tail",
    "delete from ctxbus.log where space = $1 and position = 4; update ctxbus.log_heads set size = 4 where space = $1",
    /events position 4 .*missing/,
  ],
  ["raises a score", `update ctxbus.contexts set strength = 1 where key = ${context(0)}`, /reliability/],
  ["cuts a link", `delete from ctxbus.links where source = ${context(1)}`, /links/],
  [
    "swaps an attachment",
    `update ctxbus.attachments set bytes = 'b' where context = ${context(0)}`,
    /attachment/,
  ],
])("fsck names the row when the database's owner %s", async (_name, statements, named) => {
  const space = await bus.space();
  await history(space);
  expect(await space.fsck()).toEqual({ ok: true, events: 5, contexts: 3 });
  await bus.bus.db.transaction(async (tx) => {
    await tx.query("set local session_replication_role = replica");
    for (const statement of statements.split("; ")) await tx.query(statement, [space.name]);
  });
  const { ok, problem } = await space.fsck();
  expect(ok).toBe(false);
  expect(`${problem!.table} ${problem!.row} ${problem!.message}`).toMatch(named);
});

test("the bus signs no tree that was rewritten under it", async () => {
  const own = await startBus({ logLevel: "silent" });
  const space = await own.space();
  await history(space);
  await own.bus.db.query("update ctxbus.tiles set hashes = overlay(hashes placing 'forged' from 1)");
  await space.remember({ body: "One more" });
  expect((await refusal(space.ledger())).message).toContain("was altered");
});

test("verify works offline, and --against catches a bus that was rolled back, with or without new writes", async () => {
  const folder = tempFolder();
  const save = (name: string, text: string | Buffer) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  const { data } = newEmbeddedStore();
  let honest = await startBus({ data });
  const { id } = await honest.client.remember({ body: "Kept" });
  const { verifierKey: key, checkpoint: early } = await honest.client.ledger();
  await honest.bus.close();
  cpSync(data, join(folder, "copy"), { recursive: true });
  honest = await startBus({ data });
  await honest.client.remember({ body: "Inconvenient" });
  const against = save(
    "checkpoint",
    (await ctxbus(["ledger", "--url", honest.url])).stdout.replaceAll("\n", "\r\n"),
  );
  const receipt = (await ctxbus(["prove", id, "--url", honest.url])).stdout;
  expect(
    (await ctxbus(["verify", "--key", key, "--against", save("early", early), "--url", honest.url])).code,
  ).toBe(0);
  await honest.bus.close();

  expect(
    await ctxbus(["verify", save("utf16.json", Buffer.from(`\ufeff${receipt}`, "utf16le")), "--key", key]),
  ).toMatchObject({ code: 0, stdout: expect.stringContaining(id) });
  expect(
    await ctxbus(["verify", save("forged.json", receipt.replace("Kept", "Lost")), "--key", key]),
  ).toMatchObject({ code: 1, stderr: expect.stringContaining("was changed") });

  const rolledBack = await startBus({ data: join(folder, "copy") });
  const check = () => ctxbus(["verify", "--key", key, "--against", against, "--url", rolledBack.url]);
  expect(await check()).toMatchObject({ code: 1, stderr: expect.stringContaining("History was cut") });
  for (const body of ["Convenient", "And more"]) await rolledBack.client.remember({ body });
  expect(await check()).toMatchObject({ code: 1, stderr: expect.stringContaining("History was rewritten") });
});
