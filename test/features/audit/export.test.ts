import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { parseCheckpoint, verifyReceipt } from "../../../src/features/ledger/verify/index.js";
import { commit, day, refusal, type Space, startBus, type TestBus } from "../../support/bus.js";
import { newEmbeddedStore, tempFolder } from "../../support/database.js";
import { a2a, post } from "../../support/http.js";
import { ctxbus } from "../../support/program.js";

// In the Postgres run, this goes from the embedded database to a server.
let source: TestBus;
let target: TestBus;
beforeAll(async () => {
  [source, target] = await Promise.all([startBus(newEmbeddedStore()), startBus()]);
});

async function filled() {
  const space = await source.space();
  await space.configure({ vocabulary: { tags: ["Owner"] } });
  const fact = await space.remember({
    body: "A fact ✅",
    from: "ann",
    to: "bob",
    alias: "ctx_fact",
    thread: "t",
    attachments: [{ name: "a", bytes: "YQ==" }],
  });
  const gone = await space.remember(commit("To be erased", { refs: [fact.id], targetZone: "/z" }));
  const reply = await space.remember({ replyTo: gone.id, body: `It mentions ${fact.id}` });
  await space.remember({ replyTo: fact.id, from: "bob", signal: "accept" });
  source.clock.pass(3 * day);
  await space.feedback({ ref: fact.id, verdict: "confirm", reason: "Checked" });
  await space.erase({ ref: gone.id });
  await refusal(space.remember({ message: "#Mode: Nope" }));
  return { space, ids: [fact.id, gone.id, reply.id], verifierKey: (await space.ledger()).verifierKey };
}

const rootOf = async (space: Space) => parseCheckpoint((await space.ledger()).checkpoint);

test("a restore has the same root, contexts, scores, holds and settings, and old receipts hold", async () => {
  const { space, ids, verifierKey } = await filled();
  const receipt = await space.prove({ ref: ids[0]! });
  const file = join(tempFolder(), "backup.jsonl");
  expect((await ctxbus(["export", file, "--url", source.url, "--space", space.name])).code).toBe(0);
  expect((await ctxbus(["verify", file, "--key", verifierKey])).code).toBe(0);
  const copy = await target.space();
  for (const added of [(await space.ledger()).size, 0]) {
    const { stdout } = await ctxbus([
      "import",
      file,
      "--verifier-key",
      verifierKey,
      "--url",
      target.url,
      "--space",
      copy.name,
      "--json",
    ]);
    expect(JSON.parse(stdout).restored.added).toBe(added);
  }

  expect(await rootOf(copy)).toEqual(await rootOf(space));
  const asOf = new Date(source.clock.now() + day).toISOString();
  for (const ref of [...ids, "ctx_fact"])
    expect({ ...(await copy.resolve({ ref, asOf })), space: space.name }).toEqual(
      await space.resolve({ ref, asOf }),
    );
  expect(await copy.holds()).toEqual(await space.holds());
  expect((await copy.settings()).settings).toEqual((await space.settings()).settings);
  expect((await copy.recall({ query: "fact", thread: "t" })).results).toMatchObject([{ id: ids[0] }]);
  const { earlierKeys } = await copy.ledger();
  expect(verifyReceipt(receipt, earlierKeys).id).toBe(ids[0]);
  await copy.remember({ body: "Life goes on" });
  expect((await copy.fsck()).ok).toBe(true);
});

test("a later export continues a restore, an older one revives nothing, and another history is refused", async () => {
  const { space, ids, verifierKey } = await filled();
  const older = await space.export();
  const copy = await target.space();
  await copy.import({ ...older, verifierKey });
  await space.erase({ ref: ids[0]! });
  expect((await copy.import({ ...(await space.export()), verifierKey })).restored!.added).toBe(1);
  expect((await copy.import({ ...older, verifierKey })).restored!.added).toBe(0);
  expect((await copy.resolve({ ref: ids[0]! })).record).toBeUndefined();
  expect((await copy.fsck()).ok).toBe(true);

  const used = await target.space();
  await used.remember({ body: "Its own past" });
  expect((await refusal(used.import({ ...older, verifierKey }))).status).toBe(409);
});

test("a damaged export is refused by its line, and nothing is written", async () => {
  const { space, verifierKey } = await filled();
  const { lines } = await space.export();
  const copy = await target.space();
  const rows = lines.split("\n");
  for (const [damaged, named] of [
    [lines.replace("A fact", "A lie"), /^Line 3: .*changed/],
    [lines.replace('"actor":"local"', '"actor":"other"'), /^Line 2: /],
    [lines.replace("YQ==", "Yg=="), /^Line 3: An attachment/],
    [rows.toSpliced(4, 1).join("\n"), /^Line 5: /],
    [rows.with(5, "{oops").join("\n"), /^Line 6: .*JSON/],
    [rows.slice(0, -2).join("\n"), /cut short/],
    [lines.replace(/"mentions":\["\w{8}/, '"mentions":["00000000'), /a context that the export lacks/],
    [lines.replace(/"heldAt":"\d{4}/, '"heldAt":"0000'), /a value that the database refuses/],
  ] as const) {
    expect((await refusal(copy.import({ lines: damaged, verifierKey }))).message).toMatch(named);
  }
  expect((await refusal(copy.import({ lines }))).message).toContain("verifierKey");
  expect((await refusal(copy.import({ lines, verifierKey: (await copy.ledger()).verifierKey }))).code).toBe(
    "verification_failed",
  );
  expect((await copy.status()).events).toBe(0);
  expect(
    (await copy.upload(Buffer.from(`\ufeff${lines.replaceAll("\n", "\r\n")}`, "utf16le"), { verifierKey }))
      .restored!.added,
  ).toBeGreaterThan(0);
});

test("plain envelopes are remembered once, holds are reported by line, and a broken line stops it all", async () => {
  const space = await target.space();
  const file = join(tempFolder(), "envelopes.jsonl");
  writeFileSync(file, Buffer.from('{"body": "caf\xe9"}\r\n\r\n{"mode": "Nope"}\r\n"Plain text"', "latin1"));
  const run = async () =>
    JSON.parse((await ctxbus(["import", file, "--url", target.url, "--space", space.name, "--json"])).stdout);
  expect(await run()).toMatchObject({ created: 2, refusals: [{ line: 3, hold: expect.any(String) }] });
  expect(await run()).toMatchObject({ created: 0, known: 2 });
  expect((await space.recall({ query: "café" })).results).toMatchObject([{ record: { body: "café" } }]);
  expect((await refusal(space.import({ lines: '{"body": "fine"}\n{"body": 5}' }))).line).toBe(2);
  expect(await space.status()).toMatchObject({ contexts: 2, events: 3 });
});

test("an object with a field named toString is refused or read, wherever a word was expected", async () => {
  const space = await target.space();
  const odd = { toString: 1 };
  const answers = await Promise.all([
    post(`${space.url}/v1/import`, { format: odd }),
    ...["verbatim", "redact", "mode", "at", "memory"].map((name) =>
      post(`${space.url}/v1/contexts`, { body: "x", [name]: [odd] }),
    ),
    ...["since", "limit", "expand"].map((name) => post(`${space.url}/v1/recall`, { [name]: odd })),
  ]);
  expect(answers.map(({ status }) => status).filter((status) => status >= 500)).toEqual([]);
  for (const data of [{ skill: odd }, { id: odd }])
    expect(JSON.stringify(await a2a(space.url).say(data))).not.toContain("failed to handle");
});

test("holds at the limits import, in their order", async () => {
  const space = await source.space();
  const file = {
    attachments: [{ name: "scan", bytes: Buffer.alloc(7.5 * 2 ** 20, "scan").toString("base64") }],
  };
  const { hold } = await refusal(space.remember({ mode: "Nope", body: "With a file", ...file }));
  await space.arbitrate({ id: hold, action: "correct", message: { body: "With a file", ...file } });
  await refusal(space.remember({ body: "Deep", unknown: JSON.parse(`${"[".repeat(31)}${"]".repeat(31)}`) }));
  await refusal(space.remember({ message: "#Mode: Third" }));
  const copy = await target.space();
  await copy.import({ ...(await space.export()), verifierKey: (await space.ledger()).verifierKey });
  const { holds } = await space.holds({ state: "all" });
  expect(holds).toHaveLength(3);
  // Compared as text, since a difference of megabytes would take minutes to print.
  expect(JSON.stringify((await copy.holds({ state: "all" })).holds) === JSON.stringify(holds)).toBe(true);
});

test("envelopes are read from a JSON array, indented or on one line, and a fault names its item", async () => {
  const space = await target.space();
  const envelopes = [{ body: 'Brackets ] and "quotes\\', tags: ["a", "b"] }, "Plain, text", { mode: "Nope" }];
  const indented = `\ufeff${JSON.stringify(envelopes, null, 2).replaceAll("\n", "\r\n")}`;
  expect(await space.import({ lines: indented })).toMatchObject({
    created: 2,
    refusals: [{ line: 10, item: 3 }],
  });
  const oneAfterAnother = envelopes.map((envelope) => JSON.stringify(envelope, null, 2)).join("\n");
  for (const lines of [JSON.stringify(envelopes), JSON.stringify({ contexts: envelopes }), oneAfterAnother]) {
    expect(await space.import({ lines })).toMatchObject({ created: 0, known: 2, refused: 1 });
  }
  expect((await refusal(space.import({ lines: '[{"body": "new"}, {"body": }]' }))).message).toMatch(
    /^Line 1, item 2: /,
  );
  expect((await refusal(space.import({ lines: '[{"body": "new"},\n' }))).message).toContain("cut short");
  expect((await space.status()).contexts).toBe(2);
});
