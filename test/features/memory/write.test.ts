import { beforeAll, expect, test } from "vitest";
import { hashOf } from "../../../src/core/context/hash.js";
import { commit, refusal, startBus, type TestBus } from "../../support/bus.js";
import { post } from "../../support/http.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const kindsIn = async (space: TestBus["client"]) => (await space.watch()).changes.map(({ kind }) => kind);

test("messages that share a long start, or differ only in where a field ends, get ids of their own", async () => {
  const space = await bus.space();
  const start = "x".repeat(500);
  const messages = [
    { body: `${start}a` },
    { body: `${start}b` },
    { mode: "Capture", context: "ab", body: "c1" },
    { mode: "Capture", context: "abc", body: "1" },
  ];
  for (const message of messages) {
    const { id, created } = await space.remember(message);
    expect(created).toBe(true);
    expect((await space.resolve({ ref: id })).record).toMatchObject(message);
  }
});

test("20 identical writes at once make one context, and exactly one is told that it created it", async () => {
  const space = await bus.space();
  const answers = await Promise.all(
    Array.from({ length: 20 }, () => space.remember({ body: "Said by all" })),
  );
  expect(new Set(answers.map(({ id }) => id)).size).toBe(1);
  expect(answers.filter(({ created }) => created)).toHaveLength(1);
  expect(await kindsIn(space)).toEqual(["recorded", ...Array(19).fill("repeated")]);
});

test("a NUL or a lone surrogate is refused with its position, and the writes beside it succeed", async () => {
  const space = await bus.space();
  const [before, nul, surrogate, after] = await Promise.all([
    space.remember({ body: "before" }),
    refusal(space.remember({ body: "ab\0c" })),
    refusal(space.remember({ body: "a\ud800" })),
    space.remember({ body: "after" }),
  ]);
  expect(nul).toMatchObject({ status: 400, position: 2, message: expect.stringContaining("NUL") });
  expect(surrogate).toMatchObject({ status: 400, position: 1 });
  expect([before.created, after.created]).toEqual([true, true]);
});

test("a retry adds no event, and the same key with other content is no retry", async () => {
  const space = await bus.space();
  for (const body of ["once", "once", "other"]) await space.remember({ body }, { retryKey: "k" });
  await space.remember({ body: "once" }, { retryKey: "another" });
  expect(await kindsIn(space)).toEqual(["recorded", "recorded", "repeated"]);
});

test("each limit is refused by name, and nothing is written", async () => {
  const space = await bus.space();
  const deep = JSON.parse(`${'{"message":'.repeat(33)}"x"${"}".repeat(33)}`);
  const refs = Array.from({ length: 257 }, (_, index) => `ctx_${String(index).padStart(16, "0")}`);
  const attachments = [{ name: "big", bytes: Buffer.alloc(8 * 2 ** 20 + 1).toString("base64") }];
  for (const [input, named] of [
    [{ body: "x".repeat(2 ** 20 + 1) }, "1 MiB"],
    [{ body: "x", attachments }, "8 MiB"],
    [{ body: "x", refs }, "256"],
    [deep, "32"],
  ] as const) {
    expect(await refusal(space.remember(input))).toMatchObject({
      status: 413,
      message: expect.stringContaining(named),
    });
  }
  expect((await refusal(space.recall({ query: "x", limit: 201 }))).message).toContain("200");
  expect(await kindsIn(space)).toEqual([]);
});

test("a body that is no message gets an error in the contract's shape", async () => {
  for (const [body, type] of [
    ["{", "application/json"],
    ["[1]", "application/json"],
    ["", "text/plain"],
    ['{"__proto__": {}}', "application/json"],
  ]) {
    const response = await fetch(`${bus.url}/v1/contexts`, {
      method: "POST",
      body,
      headers: { "content-type": type! },
    });
    expect([response.status, ((await response.json()) as any).error.code]).toEqual([400, "invalid_input"]);
  }
  expect((await post(`${bus.url}/spaces/Not_A_Name/v1/contexts`, { body: "x" })).status).toBe(400);
});

test("an attachment comes back byte for byte, and never under a type that a browser would run", async () => {
  const space = await bus.space();
  const bytes = Buffer.from([0, 255, 60, 115]);
  const { id } = await space.remember({
    body: "See the file",
    attachments: [{ name: 'a"\r\nb.html', mediaType: "text/html", bytes: bytes.toString("base64") }],
  });
  const sha256 = (await space.resolve({ ref: id })).record!.attachments![0]!.sha256!;
  const response = await space.download("attachment", { ref: id, sha256, download: true });
  expect(response.headers.get("content-type")).toBe("application/octet-stream");
  expect(Buffer.from(await response.arrayBuffer())).toEqual(bytes);
});

test("a reference is an id, a hash, an alias or a safe prefix, in any case", async () => {
  const space = await bus.space();
  const { id, hash } = await space.remember({ message: "==ctx== ctx_9b1e07\n\nFind me" });
  for (const ref of [id, `reply_${id}`.toUpperCase(), hash, "ctx_9B1E07", id.slice(0, 9)])
    expect((await space.resolve({ ref })).id).toBe(id);
  expect((await refusal(space.resolve({ ref: id.slice(0, 8) }))).code).toBe("unknown_ref");
  const typo = id.slice(0, 12) + id.slice(13);
  expect(await refusal(space.resolve({ ref: typo }))).toMatchObject({ status: 404, suggestion: id });
  expect(await refusal((await bus.space()).resolve({ ref: typo }))).not.toHaveProperty("suggestion");
});

test("a short prefix stops resolving once an invented one could land by chance", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ body: "first" });
  for (let batch = 0; batch < 11; batch++)
    await Promise.all(
      Array.from({ length: 100 }, (_, index) => space.remember({ body: `${batch} ${index}` })),
    );
  expect(await refusal(space.resolve({ ref: id.slice(0, 9) }))).toMatchObject({
    status: 409,
    code: "ambiguous_ref",
    candidates: [id],
  });
  expect((await space.resolve({ ref: id.slice(0, 11) })).id).toBe(id);
});

test("an alias that several declared is settled by thread or addressee, or else is ambiguous", async () => {
  const space = await bus.space();
  const one = await space.remember({ body: "one", alias: "ctx_dup", thread: "a", to: "ann" });
  const two = await space.remember({ body: "two", alias: "ctx_dup", thread: "b", to: "bob" });
  const parentOf = async (more: object) =>
    (await space.resolve({ ref: (await space.remember({ body: "re", replyTo: "ctx_dup", ...more })).id }))
      .record!.replyTo;
  expect(await parentOf({ thread: "a" })).toBe(one.hash);
  expect(await parentOf({ from: "Bob" })).toBe(two.hash);
  expect((await refusal(parentOf({}))).faults).toMatchObject([
    { code: "ambiguous_ref", candidates: [two.id, one.id] },
  ]);
});

test("when two hashes share their first 16 digits, the later context gets a longer id", async () => {
  const space = await bus.space();
  const hash = hashOf({ v: 1, mode: "Capture", priority: "Normal", body: "unlucky" });
  const rival = hash.slice(0, 16).padEnd(64, "0");
  await bus.bus.db.query(
    `insert into ctxbus.contexts (space, id, hash, record, recorded_at, actor, said_at, status, handshake, strength, anchored_at, half_life_days, disputes, changed_at)
     values ($1, 'ctx_' || left($2, 16), $2, '{"v": 1, "body": "rival"}', now(), 'test', now(), 'active', 'none', 1, now(), 30, 0, now())`,
    [space.name, rival],
  );
  const { id } = await space.remember({ body: "unlucky" });
  expect(id).toBe(`ctx_${hash.slice(0, 20)}`);
  expect(await space.remember({ body: "unlucky" })).toMatchObject({ id, created: false });
  expect((await space.resolve({ ref: hash })).id).toBe(id);
  expect((await space.resolve({ ref: id.slice(0, 20) })).record!.body).toBe("rival");
});

test("only the addressee's answer moves a handshake, and the latest wins", async () => {
  const space = await bus.space();
  const { id, ack } = await space.remember(
    commit("Ship", { from: "planner", to: "coder", priority: "High" }),
  );
  const after = async (message: string) => {
    await space.remember({ message }).catch(() => {});
    return (await space.resolve({ ref: id })).handshake;
  };
  expect(await after(`#From: stranger\n${ack}`)).toBe("open");
  expect(await after(`#From: Coder\n${ack}`)).toBe("acknowledged");
  expect(await after(`#From: coder\n${ack.replace("High", "Low")}`)).toBe("mismatched");
  expect(await after(`#From: coder\nreply_${id}\n==decline==`)).toBe("declined");
});

test("a superseded context says so when it is sent again, and a mention is a link but not in the record", async () => {
  const space = await bus.space();
  const old = await space.remember(commit("Use MySQL"));
  const newer = await space.remember(commit("Use Postgres", { supersedes: [old.id] }));
  expect(await space.remember(commit("Use MySQL"))).toMatchObject({
    status: "superseded",
    notice: expect.stringContaining("nonce"),
  });
  expect((await space.resolve({ ref: old.id })).supersededBy).toEqual([newer.id]);
  const mention = await space.resolve({ ref: (await space.remember({ body: `As ${newer.id} says` })).id });
  expect(mention.links).toMatchObject([{ id: newer.id, rel: "mention" }]);
  expect(mention.record!.refs).toBeUndefined();
});

test("the feed pages without a gap, filters, waits, and streams", async () => {
  const space = await bus.space();
  const ids = [];
  for (const from of ["ann", "bob", "ann"])
    ids.push((await space.remember({ from, body: `${from} ${ids.length}` })).id);
  const first = await space.watch({ limit: 2 });
  expect(
    [...first.changes, ...(await space.watch({ after: first.cursor })).changes].map(({ id }) => id),
  ).toEqual(ids);
  expect((await space.watch({ from: "Ann", expand: true })).contexts!.map(({ id }) => id)).toEqual([
    ids[0],
    ids[2],
  ]);

  const waiting = space.watch({ after: 3, wait: 30 });
  const stream = space.follow({ after: 2 })[Symbol.asyncIterator]();
  expect((await stream.next()).value.id).toBe(ids[2]);
  const { id } = await space.remember({ body: "late" });
  expect((await waiting).changes).toMatchObject([{ id, cursor: 4 }]);
  expect((await stream.next()).value).toMatchObject({ id, kind: "recorded" });
  await stream.return!();
  expect((await refusal(space.watch({ after: 99 }))).code).toBe("conflict");
});

test("the OpenAPI document has the contract's routes", async () => {
  const { paths }: any = await (await fetch(`${bus.url}/openapi.json`)).json();
  expect(paths["/v1/contexts"].post.requestBody.content).toHaveProperty(["text/plain"]);
  expect(
    paths["/v1/contexts/{ref}"].get.responses["2XX"].content["application/json"].schema.properties,
  ).toHaveProperty("citation");
  const { user } = process.cpuUsage();
  const metrics = await (await fetch(`${bus.url}/metrics`)).text();
  expect(metrics).toMatch(/^process_resident_memory_bytes [1-9]/m);
  expect(metrics).not.toMatch(/ NaN$/im);
  expect(Number(metrics.match(/^process_cpu_seconds_total (.*)/m)?.[1]) * 1e6).toBeGreaterThan(user);
  expect(metrics).toMatch(
    /ctxbus_request_seconds_count\{route="\/v1\/contexts",method="POST",status="201"\} \d+/,
  );
  expect((await fetch(`${bus.url}/readyz`)).status).toBe(200);
});
