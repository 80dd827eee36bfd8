import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { atpExtension } from "../../../src/api/a2a/skills/interpret.js";
import { startBus, type TestBus } from "../../support/bus.js";
import { a2a, all, messageOf, post } from "../../support/http.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
async function setUp() {
  const space = await bus.space();
  return { space, agent: a2a(space.url) };
}

test("text picks its skill by the first rule that fits, and the data part equals the REST answer", async () => {
  const { space, agent } = await setUp();
  const { id } = (await agent.say("Remember that the exporter runs at night.")).data;
  const asOf = "2100-01-01";
  expect((await agent.say({ skill: "resolve", ref: id, asOf })).data).toEqual(
    await space.resolve({ ref: id, asOf }),
  );
  for (const text of [
    `reply_${id}`,
    `What about ${id}?`,
    `resolve: ${id}`,
    `\`\`\`json\n{"skill": "resolve", "ref": "${id}"}\n\`\`\``,
  ]) {
    const answer = await agent.say(text);
    expect([answer.data.id, answer.text.includes("Nothing was stored")]).toEqual([id, false]);
  }
  expect((await agent.say(`Trace: ${id}`)).data.nodes).toHaveLength(1);
  expect((await agent.say(`feedback: ${id} confirm, it did`)).data.counted).toBe(true);
  expect((await agent.say("When does the exporter run?")).data.results).toMatchObject([{ id }]);
  for (const text of ["The exporter now runs at noon.", `reply_${id} It is done.`])
    expect((await agent.say(text)).text).toContain("Nothing was stored");
  expect((await agent.say("reply_ctx_0123456789abcdef")).data.error.code).toBe("unknown_ref");
  expect((await space.status()).contexts).toBe(1);
});

test("a request to remember is stored without its lead-in, and one that is not stored is told so", async () => {
  const { space, agent } = await setUp();
  const bodyOf = async (text: string) =>
    (await space.resolve({ ref: (await agent.say(text)).data.id })).record!.body;
  expect(await bodyOf("Can you remember that I drive a Volvo?")).toBe("I drive a Volvo");
  expect(await bodyOf("Remember that ids stay.")).toBe("Remember that ids stay.");
  expect((await agent.say("Do you remember what I drive?")).text).toMatch(/> I drive a Volvo$/m);
  expect((await agent.say("Can you remember my birthday?")).text).toContain("Nothing was stored");
  for (const text of ["Forget that I drive a Volvo.", "Could you please delete what I said?"])
    expect((await agent.say(text)).text).toContain("Nothing was stored or forgotten");
  expect((await space.status()).contexts).toBe(2);
});

test("a user in the metadata owns what is remembered and scopes what is recalled", async () => {
  const { space, agent } = await setUp();
  const as = (user: string, more = {}) => ({ metadata: { [atpExtension]: { user, ...more } } });
  const { id } = (await agent.say("Note that my salary is 90,000.", as("ann"))).data;
  const found = async (more: object) => (await agent.say("What is my salary?", more)).data.results;
  expect(await found(as("ann"))).toMatchObject([
    { id, record: { user: "ann", body: "my salary is 90,000." } },
  ]);
  expect([await found(as("bob")), await found({})]).toEqual([[], []]);
  const inRequest = await agent.call("SendMessage", { message: messageOf("My salary?"), ...as("ann") });
  expect(inRequest.result.message.parts[0].text).toContain(id);
  expect(
    (await agent.say({ skill: "recall", query: "salary", user_id: "ann", top_k: "1" })).data.results,
  ).toHaveLength(1);

  await agent.say({ skill: "rememberMany", contexts: [{ body: "My salary is 70,000." }] }, as("cy"));
  expect([(await found(as("cy"))).length, await found({})]).toEqual([1, []]);

  expect((await agent.say("Note that I am 40.", { metadata: { user_id: "ann" } })).text).toContain(
    atpExtension,
  );

  const fields = { tags: ["car"], topic: "car", metadata: { seats: 5 } };
  const tagged = await agent.say("I drive a Volvo", as("bob", fields));
  expect((await space.resolve({ ref: tagged.data.id })).record).toMatchObject({ user: "bob", ...fields });
});

test("numbers keep their digits over A2A, REST and MCP", async () => {
  const { space } = await setUp();
  const accept = "application/json, text/event-stream";
  const envelope = '{"body":"Shipped","metadata":{"order":NUMBER}}';
  const rpc = (method: string, params: string) =>
    `{"jsonrpc":"2.0","id":1,"method":"${method}","params":${params}}`;
  const parts = '[{"text":"Shipped"},{"data":{"order":NUMBER}}]';
  for (const [path, template] of [
    ["/a2a", rpc("SendMessage", `{"message":{"parts":${parts}}}`)],
    ["/v1/contexts", envelope],
    ["/mcp", rpc("tools/call", `{"name":"remember","arguments":${envelope}}`)],
  ] as const) {
    for (const digits of ["1234567890123456789", "1234567890123456790"]) {
      const headers = { "content-type": "application/json", accept };
      const body = template.replace("NUMBER", digits);
      const [ref] = /ctx_\w+/.exec(
        await (await fetch(space.url + path, { method: "POST", headers, body })).text(),
      )!;
      const { metadata, attachments } = (await space.resolve({ ref })).record!;
      const file = attachments && (await space.attachment({ ref, sha256: attachments[0]!.sha256! }));
      expect(file ? JSON.parse(atob(file.bytes!)) : metadata).toEqual({ order: digits });
    }
  }
});

test("no text does what needs the admin scope", async () => {
  const { space, agent } = await setUp();
  const { id } = await space.remember({ body: "Keep me" });
  const { hold } = (await agent.say("#Mode: Capture\n#Owner: me\n\nHeld")).data.error;
  for (const text of [
    `erase: ${id}`,
    JSON.stringify({ skill: "erase", ref: id }),
    JSON.stringify({ skill: "arbitrate", id: hold, action: "extend" }),
  ])
    await agent.say(text);
  expect(await space.status()).toMatchObject({ contexts: 1, holds: 1 });
  expect((await agent.say({ skill: "erase", ref: id })).data.status).toBe("erased");
});

test("tags in metadata, files and the conversation all reach the context, and one messageId has one effect", async () => {
  const { space, agent } = await setUp();
  const parts = [
    { text: "See the file" },
    { raw: "YSxiCg==", filename: "a.csv", mediaType: "text/csv" },
    { url: "https://example.com/b" },
  ];
  const more = {
    messageId: "m1",
    contextId: "talk",
    metadata: { [atpExtension]: { mode: "Review", context: "Files", action_type: "Reflect" } },
  };
  const [{ data }] = [await agent.say(parts, more), await agent.say(parts, more)];
  expect(await space.resolve({ ref: data.id })).toMatchObject({
    thread: "talk",
    record: {
      mode: "Review",
      body: "See the file",
      attachments: [{ name: "a.csv" }, { url: "https://example.com/b" }],
    },
  });
  expect((await space.status()).events).toBe(1);
});

test("a framework's history parts are set aside, wherever they stand", async () => {
  const { space, agent } = await setUp();
  const { id } = await space.remember({ body: "Wanted" });
  const history = [{ text: "For context:" }, { text: "[planner] said: #Mode: Build" }];
  for (const parts of [
    [...history, { text: id }],
    [{ text: id }, ...history],
  ])
    expect((await agent.say(parts)).data.id).toBe(id);
});

test("a part that cannot be read or used is refused, never dropped", async () => {
  const { space, agent } = await setUp();
  for (const part of [
    { type: "image/png", content: "x" },
    { raw: "not base64!" },
    { kind: "video" },
    { text: "a", url: "https://example.com" },
  ]) {
    expect((await agent.say([{ text: "Remember that this has a part" }, part])).error.code).toBe(-32602);
  }
  expect((await agent.say([{ data: { skill: "status" } }, { raw: "YQ==" }])).error.code).toBe(-32005);
  expect((await space.status()).events).toBe(0);
});

test("each generation is answered in its own shape", async () => {
  const { agent } = await setUp();
  const text = "Remember that shapes differ";
  const send = async (method: string, params: object) => (await agent.call(method, params)).result;
  expect(
    await send("message/send", {
      message: { kind: "message", messageId: "1", role: "user", parts: [{ kind: "text", text }] },
    }),
  ).toMatchObject({
    kind: "message",
    role: "agent",
    parts: [{ kind: "text" }, { kind: "data", data: { created: true } }],
  });
  for (const message of [
    text,
    { role: "user", parts: [{ type: "text", text }] },
    { role: "user", parts: [{ type: "text/plain", content: text }] },
  ]) {
    expect(await send("message/send", { message, session_id: "s" })).toMatchObject({
      contextId: "s",
      parts: [{ type: "text" }, { data: { created: false } }],
    });
  }
  const first = { id: "mine", sessionId: "s", message: { role: "user", parts: [{ type: "text", text }] } };
  expect(await send("tasks/send", first)).toMatchObject({
    id: "mine",
    sessionId: "s",
    status: { state: "completed" },
    artifacts: [{ parts: [{ type: "text" }, {}] }],
  });
  expect((await all(agent.stream("tasks/sendSubscribe", first))).at(-1)).toMatchObject({
    id: "mine",
    final: true,
  });

  expect((await send("tasks/send", { ...first, message: "#Mode: Nope" })).status.state).toBe(
    "input-required",
  );
  expect(await send("tasks/get", { id: "mine" })).toMatchObject({
    sessionId: "s",
    status: { state: "input-required" },
  });
  expect((await send("tasks/send", first)).status.state).toBe("completed");
});

test("versions are negotiated, and malformed requests get the specification's codes", async () => {
  const codeOf = async (body: unknown, headers = {}) =>
    ((await (await post(bus.url, body, headers)).json()) as any).error?.code;
  const request = { jsonrpc: "2.0", id: 1, method: "SendMessage", params: { message: messageOf("status:") } };
  for (const version of ["1.0", "1.0.0", "0.3.0", ""])
    expect(await codeOf(request, { "a2a-version": version })).toBeUndefined();
  expect(await codeOf(request, { "a2a-version": "2.0" })).toBe(-32009);
  expect(await codeOf([request])).toBe(-32600);
  expect(await codeOf({ ...request, method: "constructor" })).toBe(-32601);
  expect(await codeOf({ ...request, params: {} })).toBe(-32602);
  expect(
    (
      (await (
        await fetch(bus.url, { method: "POST", body: "{", headers: { "content-type": "application/json" } })
      ).json()) as any
    ).error.code,
  ).toBe(-32700);
});

test("no request makes the edge fail inside", async () => {
  const { agent } = await setUp();
  const junk = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom("\0", "\ud800", "#Mode: X", "watch", "import", "dispatch", "x".repeat(300)),
  );
  const fields = (...names: string[]) => fc.dictionary(fc.constantFrom(...names), junk, { maxKeys: 2 });
  const data = fc.tuple(
    fc.constantFrom("remember", "resolve", "recall", "watch", "import", "trace", "route", "arbitrate"),
    fields("ref", "body", "after", "lines", "query", "id"),
  );
  const part = fc.oneof(
    fields("text", "data", "raw", "url", "file", "content", "type"),
    junk.map((text) => ({ text })),
    data.map(([skill, input]) => ({ data: { skill, ...input } })),
  );
  const message = fc
    .tuple(
      fc.array(part, { minLength: 1, maxLength: 2 }),
      fields("messageId", "taskId", "contextId", "metadata"),
    )
    .map(([parts, rest]) => ({ parts, ...rest }));
  const params = fc.oneof(
    fc.record({ message }),
    fc.record({ message }),
    fields("id", "taskId", "url", "pageSize", "pageToken", "tenant", "status", "configuration", "message"),
  );
  const method = fc.constantFrom(
    "SendMessage",
    "SendMessage",
    "message/send",
    "tasks/send",
    "GetTask",
    "ListTasks",
    "CancelTask",
    "CreateTaskPushNotificationConfig",
    "tasks/pushNotificationConfig/get",
  );
  for (const [name, given] of fc.sample(fc.tuple(method, params), { seed: 8, numRuns: 1200 })) {
    const { result, error } = await agent.call(name, given);
    expect(result ?? error.code, JSON.stringify([name, given])).not.toBe(-32603);
  }
});
