import { beforeAll, expect, test } from "vitest";
import { createClient } from "../../../src/client/index.js";
import { checkRecall, mendRecall } from "../../../src/features/recall/health.js";
import { day, eventually, refusal, type Space, startBus, type TestBus } from "../../support/bus.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const bodies = async (space: Space, input: Parameters<Space["recall"]>[0]) =>
  (await space.recall(input)).results.map(({ record }) => record.body);

test("a read sees what is shared and what its user owns, as matches, neighbours, links and related contexts", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ thread: "t", body: "What is the salary band?" });
  await space.remember({ thread: "t", user: "ann", body: "Ann earns 70k" });
  await space.remember({ replyTo: id, user: "Ann", body: "The other earns 90k" });
  for (const query of ["salary band", ""]) {
    expect(await bodies(space, { query })).toEqual(["What is the salary band?"]);
    expect((await bodies(space, { query, user: "ann" })).sort()).toEqual([
      "Ann earns 70k",
      "What is the salary band?",
    ]);
    expect(await bodies(space, { query, user: "*" })).toHaveLength(3);
  }
  const related = async (more: object) =>
    (await refusal(space.remember({ mode: "Nonsense", body: "earns", ...more }))).related.map(
      ({ title }: any) => title,
    );
  expect(await related({})).toEqual([]);
  expect(await related({ user: "ann" })).not.toContain("The other earns 90k");
  expect(await related({ user: "ann" })).toContain("Ann earns 70k");
});

test("tags, metadata, topic, status and the exceptions filter a search and a list alike", async () => {
  const space = await bus.space();
  const metadata = {
    repo: { name: "web", stars: 3 },
    runs: [
      { os: "mac", ok: true },
      { os: "linux", ok: false },
    ],
  };
  await space.remember({ body: "note one", tags: ["a", "b"], metadata, thread: "t" });
  await space.remember({ body: "note two", tags: ["a"], topic: "plan" });
  const { id } = await space.remember({ body: "note three", topic: "plan" });
  for (const query of ["note", ""]) {
    const found = async (filter: object) => (await bodies(space, { query, ...filter })).sort();
    expect(await found({ tags: ["b", "a"] })).toEqual(["note one"]);
    expect(await found({ metadata: { repo: { stars: 3 }, runs: [{ os: "mac" }] } })).toEqual(["note one"]);
    for (const other of [
      { repo: { name: "Web" } },
      { repo: { stars: "3" } },
      { runs: [{ os: "mac", ok: false }] },
    ])
      expect(await found({ metadata: other })).toEqual([]);
    expect(await found({ topic: "plan", status: "active" })).toEqual(["note three"]);
    expect(await found({ status: "superseded" })).toEqual(["note two"]);
    expect(await found({ status: "active", exceptThread: "t" })).toEqual(["note three"]);
    expect(await found({ status: "active", exceptIds: [id] })).toEqual(["note one"]);
  }
});

test("a retracted context is not recalled, except as of before", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ body: "The vault code is 1234" });
  bus.clock.pass(1000);
  const asOf = bus.clock.iso();
  bus.clock.pass(1000);
  await space.feedback({ ref: id, verdict: "retract" });
  for (const query of ["vault code", id, ""]) {
    expect(await bodies(space, { query })).toEqual([]);
    expect(await bodies(space, { query, asOf })).toHaveLength(1);
    expect(await bodies(space, { query, status: "retracted" })).toHaveLength(1);
  }
});

test("a list goes by the latest arrival, within one batch too, and page by page", async () => {
  const space = await bus.space();
  const said = ["Backup failed.", "Backup succeeded.", "Backup skipped.", "Backup failed."];
  await space.rememberMany({ contexts: said.map((body) => ({ body })) });
  expect(await bodies(space, {})).toEqual(["Backup failed.", "Backup skipped.", "Backup succeeded."]);
  bus.clock.pass(1000);
  const until = bus.clock.iso();
  bus.clock.pass(1000);
  await space.remember({ body: "Backup succeeded." });
  const { results, cursor } = await space.recall({ limit: 1 });
  expect(results).toMatchObject([{ record: { body: "Backup succeeded." }, lastSaidAt: expect.any(String) }]);
  expect(await bodies(space, { cursor })).toEqual(["Backup failed.", "Backup skipped."]);
  bus.clock.pass(1000);
  await space.remember({ body: "Backup skipped." });
  expect(await bodies(space, { since: until, limit: 1 })).toEqual(["Backup skipped."]);
});

test("a date is its whole day, and a query's times are read in the caller's zone", async () => {
  const space = await bus.space();
  await space.remember({ body: "We decided to ship the importer", at: "2026-03-30T15:00Z" });
  await space.remember({ body: "We decided to ship the exporter", at: "2026-03-31T02:00Z" });
  expect(await bodies(space, { since: "2026-03-31", until: "2026-03-31" })).toHaveLength(1);
  const first = async (query: string) => (await bodies(space, { query }))[0];
  expect(await first("What did we decide on 2026-03-30?")).toContain("importer");
  expect(await first("What did we decide on 2026-03-31?")).toContain("exporter");
  const inTokyo = await bodies(space, { query: "What happened on 31 March 2026?", timeZone: "Asia/Tokyo" });
  expect(inTokyo).toHaveLength(2);
  expect((await refusal(space.recall({ query: "x", timeZone: "Mars/Olympus" }))).message).toContain(
    "time zone",
  );

  await space.remember({ body: "It happened yesterday, long ago", at: "2026-01-01" });
  await space.remember({ body: "Rotated the keys", at: new Date(bus.clock.now() - day).toISOString() });
  for (const query of [
    "What happened yesterday?",
    "Was ist gestern passiert?",
    "Was war gestern?",
    "Qu'est-ce qui s'est passé hier ?",
  ])
    expect(await first(query)).toBe("Rotated the keys");
});

test("an unknown Mode or space gets a notice", async () => {
  const space = await bus.space();
  await space.remember({ body: "The dog barks" });
  expect((await space.recall({ query: "dog", mode: "semantic" })).notice).toMatch(
    /Mode "semantic" is unknown.*Capture/,
  );
  expect((await space.recall({ query: "dog", mode: "Commit" })).notice).toBeUndefined();
  expect((await createClient({ url: bus.url, space: "dmeo" }).recall({ query: "dog" })).notice).toContain(
    '"dmeo" is unknown',
  );
});

test("speech is found and shown by its cleaned text", async () => {
  const space = await bus.space();
  const body = "um so the uh launch is on friday";
  await space.remember({ mode: "VoiceReflect", context: "Call", body });
  const [result] = (await space.recall({ query: "launch" })).results;
  expect(result!.record.body).toBe(body);
  expect(result!.excerpt).not.toMatch(/\b(?:um|uh)\b/i);
});

test("rows of an earlier index serve until they are read again, and an emptied index is built anew", async () => {
  const space = await bus.space();
  const { db } = bus.bus;
  await space.remember({ thread: "t", body: "Welche Datenbanksicherung läuft?" });
  await space.remember({ thread: "t", body: "Die von heute" });
  const before = await space.recall({ query: "Sicherung", without: ["reliability"] });
  const counts = () =>
    db.query("select term, documents from ctxbus.search_terms where space = $1 order by term", [space.name]);
  const counted = await counts();
  await db.query("delete from ctxbus.search_words where space = $1", [space.name]);
  await db.query("update ctxbus.search_documents set version = 1 where space = $1", [space.name]);
  expect(await bodies(space, { query: "Datenbanksicherung" })).toHaveLength(2);
  const scores = async () =>
    (await space.recall({ query: "Sicherung", without: ["reliability"] })).results.map(({ score }) => score);
  await eventually(async () => expect(await scores()).toEqual(before.results.map(({ score }) => score)));
  expect(await counts()).toEqual(counted);

  await db.query("delete from ctxbus.search_documents where space = $1", [space.name]);
  await mendRecall(bus.bus);
  expect(await scores()).toHaveLength(2);
  expect(await counts()).toEqual(counted);
});

test("a lost table of vectors is named, does not stop an erasure, and is forgotten at the next start", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ body: "An incomprehensibility" });
  await space.recall({ query: "incomprehensibility" });
  await bus.bus.db.query("insert into ctxbus.vector_indexes (identity) values ('lost 3')");
  await expect(checkRecall(bus.bus)).rejects.toThrow(/vectors_\d/);
  await space.erase({ ref: id });
  expect(await bus.bus.db.query("select from ctxbus.search_words where space = $1", [space.name])).toEqual(
    [],
  );
  await mendRecall(bus.bus);
  await checkRecall(bus.bus);
});

test("an excerpt says nothing twice, keeps the lines of code when it is cut, and e-mail is email", async () => {
  const space = await bus.space();
  const body = "We send each invoice by e-mail.";
  await space.remember({ mode: "Commit", actionType: "Execute", context: body, body });
  expect((await space.recall({ query: "email" })).results.map(({ excerpt }) => excerpt)).toEqual([body]);

  const lines = Array.from({ length: 24 }, (_, index) => `retry(step${index});`);
  await space.remember({ body: lines.join("\n"), verbatim: true });
  const { packed } = await space.recall({ query: "step3", maxTokens: 150 });
  expect(packed!.text).toContain("> retry(step2);\n> retry(step3);");
  expect(packed!.text).not.toContain("step23");
});
