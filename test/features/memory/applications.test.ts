import { beforeAll, describe, expect, test } from "vitest";
import { createClient } from "../../../src/client/index.js";
import { day, refusal, type Space, startBus, type TestBus } from "../../support/bus.js";
import { databaseUrl, githubToken, password } from "../../support/secrets.js";

const adminKey = "an-admin-key-for-the-tests-of-applications";
let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({ adminKey });
});

/** Sends JSON as it is, which the typed client would not allow. */
async function post(space: Space, path: string, body: unknown, retryKey?: string) {
  const headers = { "content-type": "application/json", authorization: `Bearer ${adminKey}` };
  const answer = await fetch(`${space.url}/v1/${path}`, {
    method: "POST",
    headers: { ...headers, ...(retryKey && { "idempotency-key": retryKey }) },
    body: JSON.stringify(body),
  });
  return (await answer.json()) as any;
}
async function clientOf(space: Space, agent: string, scopes: ("read" | "write")[]) {
  const { key } = await space.createKey({ agent, scopes, spaces: [space.name] });
  return createClient({ url: bus.url, key, space: space.name });
}
const bodiesOf = ({ messages }: Awaited<ReturnType<Space["thread"]>>) =>
  messages.map(({ record }) => record.body);
const statusOf = async (space: Space, ref: string) => (await space.resolve({ ref })).status;

describe("a thread", () => {
  test("has every arrival in the order in which it was said, page by page", async () => {
    const space = await bus.space();
    await space.remember({ body: "yes", thread: "other" });
    const said = ["Ship?", "yes", "Today?", "yes", "Done."];
    await space.rememberMany({ contexts: said.map((body) => ({ body, thread: "a/b c" })) });
    await space.remember({ body: "Hello.", thread: "a/b c", at: "2020-01-01" });

    const first = await space.thread({ thread: "a/b c", limit: 4 });
    const second = await space.thread({ thread: "a/b c", limit: 4, cursor: first.cursor });
    expect([...bodiesOf(first), ...bodiesOf(second)]).toEqual(["Hello.", ...said]);
    expect(second.cursor).toBeUndefined();
    expect(bodiesOf(await space.thread({ thread: "a/b c", last: 2 }))).toEqual(["yes", "Done."]);
  });

  test("shows a user's messages only to a read that names the user", async () => {
    const space = await bus.space();
    const contexts = [undefined, "ann", "Ann"].map((user) => ({ body: user ?? "shared", user, thread: "t" }));
    await space.rememberMany({ contexts });
    expect(bodiesOf(await space.thread({ thread: "t" }))).toEqual(["shared"]);
    expect(bodiesOf(await space.thread({ thread: "t", user: "ann" }))).toEqual(["shared", "ann"]);
    expect(bodiesOf(await space.thread({ thread: "t", user: "*" }))).toHaveLength(3);
  });

  test("is whole after another thread with the same words is erased", async () => {
    const space = await bus.space();
    await space.rememberMany({ contexts: ["s2", "s1"].map((thread) => ({ body: "yes", thread })) });
    await space.eraseMany({ thread: "s2" });
    expect(bodiesOf(await space.thread({ thread: "s2" }))).toEqual([]);
    expect(bodiesOf(await space.thread({ thread: "s1" }))).toEqual(["yes"]);
    expect((await space.remember({ body: "yes", thread: "s3" })).status).toBe("active");
  });
});

describe("a batch", () => {
  test("links a later message to an earlier one, by place or by alias", async () => {
    const space = await bus.space();
    await space.remember({ body: "Older", alias: "ctx_plan" });
    const contexts = [
      { body: "Plan", alias: "ctx_plan" },
      { body: "Fine", replyTo: "$0" },
      "reply_ctx_plan\n\nAgreed",
    ];
    const [plan, ...replies] = (await space.rememberMany({ contexts })).results;
    expect((await space.resolve({ ref: plan!.id })).replies.map(({ id }) => id)).toEqual(
      replies.map(({ id }) => id),
    );
  });

  test.each([
    [{ body: "x", priority: "Soonish" }, 422],
    [{ body: "x", refs: ["$2"] }, 400],
    [{ body: 7 }, 400],
    [null, 400],
  ])("with %j writes nothing, and names it", async (bad, status) => {
    const space = await bus.space();
    const contexts = [{ body: "a" }, { body: "b", replyTo: "$0" }, bad];
    const error = await refusal(space.rememberMany({ contexts }));
    expect(error).toMatchObject({ status, index: 2, message: expect.stringContaining("contexts[2]") });
    expect(await space.status()).toMatchObject({ contexts: 0, holds: 0 });
  });

  test("gives its user to every message, and its thread to those that name none", async () => {
    const space = await bus.space();
    const messages = ["a", { body: "b" }, { body: "c", thread: "other" }];
    await post(space, "batch", { messages, user_id: "ann", session_id: "t" });
    expect(bodiesOf(await space.thread({ thread: "t", user: "ann" }))).toEqual(["a", "b"]);
    expect((await space.recall({})).results).toEqual([]);
    const mixed = space.rememberMany({ user: "ann", contexts: [{ body: "d", user: "bob" }] });
    expect((await refusal(mixed)).faults).toMatchObject([{ code: "conflicting_tag" }]);
    expect((await refusal(space.remember({ messages }))).message).toContain("rememberMany");
  });

  test("gives the correction of a faulty message", async () => {
    const space = await bus.space();
    const { corrected } = await refusal(
      space.rememberMany({ contexts: ["a", '{"body":"b","importance":3}'] }),
    );
    expect(corrected).toEqual({ body: "b", metadata: { importance: 3 } });
  });

  test("adds nothing when it is retried", async () => {
    const space = await bus.space();
    const messages = [{ body: "ok" }, { body: "ok" }, { body: "1", topic: "n" }, { body: "2", topic: "n" }];
    const contexts = [...messages, { body: "late", at: "now" }].map((message) => ({
      ...message,
      thread: "t",
    }));
    const idsOf = async () =>
      (await post(space, "batch", { contexts }, "try")).results.map(({ id }: any) => id);
    const ids = await idsOf();
    bus.clock.pass(1000);
    expect(await idsOf()).toEqual(ids);
    expect((await space.thread({ thread: "t" })).messages.map(({ id }) => id).sort()).toEqual(ids.sort());
  });
});

describe("a topic", () => {
  test("has one current word for each user, and can go back to an earlier one", async () => {
    const space = await bus.space();
    const say = (body: string, user = "ann") => space.remember({ body, topic: "car", user });
    const [volvo, bobs, saab] = [await say("Volvo"), await say("Fiat", "bob"), await say("Saab")];
    expect(await say("Saab")).toMatchObject({ id: saab.id, created: false, status: "active" });
    const again = await say("Volvo");
    const statuses = await Promise.all([volvo, saab, again, bobs].map(({ id }) => statusOf(space, id)));
    expect(statuses).toEqual(["superseded", "superseded", "active", "active"]);

    await space.feedback({ ref: again.id, verdict: "retract" });
    expect(await say("Volvo")).toMatchObject({ created: true, status: "active" });
  });

  test("has one current word after writers raced", async () => {
    const space = await bus.space();
    const answers = await Promise.all([..."abcdefgh"].map((body) => space.remember({ body, topic: "race" })));
    const statuses = await Promise.all(answers.map(({ id }) => statusOf(space, id)));
    expect(statuses.filter((status) => status === "active")).toHaveLength(1);
    expect((await space.fsck()).problem).toBeUndefined();
  });
});

test("only its sender or an admin retracts a context, which then resolves and is not recalled", async () => {
  const space = await bus.space();
  const [ann, bob] = [await clientOf(space, "ann", ["write"]), await clientOf(space, "bob", ["write"])];
  const { id: ref } = await ann.remember({ body: "The vault code is blue" });
  expect((await refusal(bob.feedback({ ref, verdict: "retract" }))).status).toBe(403);
  expect(await ann.feedback({ ref, verdict: "retract" })).toMatchObject({
    counted: true,
    status: "retracted",
  });
  expect((await space.recall({ query: "vault code" })).results).toEqual([]);
  expect((await space.resolve({ ref })).record?.body).toBe("The vault code is blue");
  expect((await ann.remember({ body: "The vault code is blue" })).notice).toContain("retracted");
});

test("each of several addressees may acknowledge", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ message: "#To: coder, reviewer\n\nLook." });
  await space.remember({ replyTo: id, from: "Reviewer", signal: "accept" });
  expect(await space.resolve({ ref: id })).toMatchObject({
    handshake: "acknowledged",
    record: { to: "coder, reviewer" },
  });
});

test("a wrong ack quotes the notes only to a key that may read", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ body: "x", specialNotes: "the merger is off" });
  const message = `#SpecialNotes_Ack: ?\n#Context_Ref: ${id}`;
  const writer = await clientOf(space, "writer", ["write"]);
  expect(JSON.stringify(await refusal(writer.remember({ message })))).not.toContain("merger");
  expect((await refusal(space.remember({ message }))).message).toContain("the merger is off");
});

test("a large reply is listed under the same title as a small one", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ body: "Question" });
  for (const words of [100, 20_000])
    await space.remember({ replyTo: id, from: "ann", body: "é word ".repeat(words) });
  const [small, large] = (await space.resolve({ ref: id })).replies;
  expect(large).toMatchObject({ title: small?.title, from: "ann" });
});

describe("a warning", () => {
  test.each([
    [
      { body: "x", importance: 3, source: { page: [1] } },
      { metadata: { importance: 3, source: { page: [1] } } },
    ],
    [
      { memory: "I like tea", session_id: "s", labels: ["food"] },
      { body: "I like tea", tags: ["food"] },
    ],
    [
      { body: "x", priority: "urgent", at: "03/04/2026" },
      { priority: "Critical", metadata: { at: "03/04/2026" } },
    ],
    [
      "#Mode: Biuld\n#Priorty: Hgih\n\nAdd ```csv```.",
      { mode: "Build", priority: "High", actionType: "Scaffold" },
    ],
    [
      "#Mode: Deploy\n#Context: Release\n#ActionType: Execute\n#Owner: ops\n\nGo.",
      { metadata: { Owner: "ops" } },
    ],
    ["#bug: login fails on Safari", { body: "bug: login fails on Safari" }],
    ["[[Project X]]: kickoff is on Monday", { body: "Project X: kickoff is on Monday" }],
    ["reply_ctx_0123456789abcdef\n\nAs we agreed.", { body: "As we agreed." }],
    ["As reply_ctx_0123456789abcdef says.", { body: "As reply_ctx_0123456789abcdef says." }],
  ])("for %j gives a message that is taken as it is, and closes the hold", async (message, record) => {
    const space = await bus.space();
    const { hold, corrected, message: text } = await refusal(space.remember({ message }));
    expect(text).toContain(typeof corrected === "string" ? corrected : JSON.stringify(corrected));
    const { id, mended } = await space.remember({ message: corrected });
    expect((await space.resolve({ ref: id })).record).toMatchObject(record);
    expect(mended).toEqual([hold]);
    expect(await space.hold({ id: hold })).toMatchObject({
      state: "corrected",
      context: id,
      drafts: [message],
    });
  });

  test.each([{ expiresAt: "soon" }, { ttl: 3600 }, { redact: "always" }])(
    "for %j gives no message that would be kept without it",
    async (field) => {
      const warning = await refusal((await bus.space()).remember({ body: "x", ...field }));
      expect([warning.status, warning.corrected]).toEqual([422, undefined]);
    },
  );

  test("stays open for other words, another user and another caller", async () => {
    const space = await bus.space();
    const { hold, faults } = await refusal(space.remember({ body: "x", user: "ann", importance: 3 }));
    expect(faults[0].message).toContain("`metadata`");
    await space.remember({ body: "y", user: "ann" });
    await space.remember({ body: "x", user: "bob" });
    await (await clientOf(space, "other", ["write"])).remember({ body: "x", user: "ann" });
    expect((await space.hold({ id: hold })).state).toBe("open");
    expect((await space.remember({ body: "x", user: "ann" })).mended).toEqual([hold]);
  });

  test("that is arbitrated later counts `yesterday` from when it was sent", async () => {
    const space = await bus.space();
    const { hold } = await refusal(space.remember({ body: "x", at: "yesterday", owner: "ops" }));
    const yesterday = new Date(Date.parse((await space.hold({ id: hold })).heldAt) - day)
      .toISOString()
      .slice(0, 10);
    bus.clock.pass(3 * day);
    const { id } = await space.arbitrate({ id: hold, action: "extend" });
    expect((await space.resolve({ ref: id! })).saidAt).toContain(yesterday);
  });
});

describe("loose arguments", () => {
  test("are understood where they have one reading", async () => {
    const space = await bus.space();
    const { id } = await space.remember({ body: "The dog barks", user: 42, tags: ["pet"] });
    const loose = {
      q: "dog",
      top_k: "1",
      thread: null,
      from: "",
      max_tokens: "300",
      user_id: 42,
      tags: "pet",
    };
    for (const since of ["yesterday", "7d", "14.03.2020", 1584144000]) {
      expect(await post(space, "recall", { ...loose, since })).toMatchObject({
        results: [{ id }],
        packed: {},
      });
    }
    expect(await post(space, `contexts/${id}/feedback`, { verdict: "Confirm" })).toMatchObject({
      verdict: "confirm",
    });
  });

  test("find an id in what is copied with it", async () => {
    const space = await bus.space();
    const { id } = await space.remember({ body: "x" });
    for (const ref of [`[${id}]`, `\`${id}\``, `${id}.`, `[[reply_${id}]]`, `ctxbus://contexts/${id}`])
      expect((await space.resolve({ ref })).id).toBe(id);
  });

  test("are not made of the letters of a text that is given to the client", async () => {
    const space = await bus.space();
    expect((await refusal(space.remember("A note" as never))).message).toContain("takes an object");
  });

  test("take a date as a day of the caller's time zone", async () => {
    const space = await bus.space();
    await space.remember({ body: "Late call", at: "2026-03-31T23:30:00-04:00" });
    const count = async (date: string, timeZone?: string) =>
      (await space.recall({ since: date, until: date, timeZone })).results.length;
    expect([
      await count("2026-03-31", "America/New_York"),
      await count("2026-04-01", "America/New_York"),
    ]).toEqual([1, 0]);
    expect([await count("2026-03-31"), await count("2026-04-01")]).toEqual([0, 1]);
  });

  test.each([
    ["recall", { limit: "many" }, "limit"],
    ["recall", { limit: 1, top_k: 2 }, "top_k"],
    ["recall", { since: "03/04/2026" }, "since"],
    ["erase", { from: "ann", thread: "" }, "thread"],
    ["erase", { from: "ann", user: null }, "user"],
  ])("are refused by name in %s %j", async (path, input, field) => {
    const { error } = await post(await bus.space(), path, input);
    expect(error).toMatchObject({ code: "invalid_input", message: expect.stringContaining(field) });
  });
});

describe("a secret", () => {
  const body = `Deploy with ${githubToken} against ${databaseUrl}`;
  const clean = `Deploy with [redacted: GitHub Token] against ${databaseUrl.replace(password, "[redacted: PostgreSQL connection string]")}`;

  async function tablesWith(value: string) {
    const tables = await bus.bus.db.query<{ name: string }>(
      "select tablename as name from pg_tables where schemaname = 'ctxbus'",
    );
    const found: string[] = [];
    for (const { name } of tables) {
      const rows = await bus.bus.db.query(
        `select from ctxbus.${name} t where strpos(t::text, $1) > 0 or strpos(t::text, $2) > 0`,
        [value, Buffer.from(value).toString("hex")],
      );
      if (rows.length > 0) found.push(name);
    }
    return found;
  }

  test("is redacted when the message or its space asks, and reaches no table", async () => {
    const space = await bus.space();
    const { id, notice } = await space.remember({ body, redact: true });
    expect(notice).toContain("GitHub Token");
    expect((await space.resolve({ ref: id })).record?.body).toBe(clean);

    await space.configure({ secrets: "redact", readLog: true });
    expect((await space.rememberMany({ contexts: [body] })).results).toMatchObject([{ id }]);
    const attachments = [{ name: ".env", bytes: Buffer.from(body).toString("base64") }];
    await space.remember({
      message: JSON.stringify({ attachments, thread: githubToken, metadata: { body } }),
    });
    const warning = await refusal(space.remember({ body, priority: githubToken }));
    await refusal(
      space.arbitrate({ id: warning.hold, action: "correct", message: { body, mode: githubToken } }),
    );
    await space.arbitrate({ id: warning.hold, action: "reject", reason: body });
    const undelivered = await refusal(
      space.dispatch({ body, mode: "Build", context: "x", actionType: "Execute" }),
    );
    await space.feedback({ ref: id, verdict: "dispute", reason: body });
    await space.recall({ query: body });
    await space.events({});

    expect(JSON.stringify([warning, undelivered])).not.toContain(githubToken);
    expect([await tablesWith(githubToken), await tablesWith(password)]).toEqual([[], []]);
    expect(await tablesWith("[redacted: GitHub Token]")).toEqual(
      expect.arrayContaining(["contexts", "events", "holds", "attachments"]),
    );
  });

  test("is held without its value where the space says so", async () => {
    const space = await bus.space();
    await space.configure({ secrets: "hold" });
    const { hold, faults } = await refusal(space.remember({ body }));
    expect(faults).toMatchObject([{ code: "secret" }]);
    expect((await space.hold({ id: hold })).message).toEqual({ body: clean });
    expect((await space.remember({ body, redact: true })).mended).toEqual([hold]);
  });

  test("is kept by default, with a notice that names its kind and not its value", async () => {
    const space = await bus.space();
    const own = body.replace("q7", "r8").replace(password, "An0ther-one");
    const { id, notice } = await space.remember({ body: own });
    expect(notice).toContain("GitHub Token, PostgreSQL connection string");
    expect(notice).not.toMatch(/ghp_|An0ther/);
    expect((await space.resolve({ ref: id })).record?.body).toBe(own);
  });
});
