import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { beforeAll, expect, test } from "vitest";
import { estimateTokens } from "../../src/features/recall/text/tokens.js";
import { type Space, startBus, type TestBus } from "../support/bus.js";
import { a2a, eventsOf, messageOf, post } from "../support/http.js";

const key = "the-admin-key";
const issuer = "https://id.example";
let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({
    adminKey: key,
    oidcIssuer: issuer,
    oidcAudience: "bus",
    allowOrigins: "https://app.example",
  });
});

async function connect(space: Space, query = "?tools=core", secret = key) {
  const client = new Client({ name: "Some Editor", version: "1" });
  const requestInit = { headers: { authorization: `Bearer ${secret}` } };
  await client.connect(
    new StreamableHTTPClientTransport(new URL(`${space.url}/mcp${query}`), { requestInit }),
  );
  async function call(name: string, input: object) {
    const result: any = await client.callTool({ name, arguments: { ...input } });
    const { text } = result.content[0];
    return { ...result, text, id: /ctx_\w+/.exec(text)?.[0] };
  }
  return { client, call };
}

test("the core tools are four, in plain words, within 700 tokens", async () => {
  const { tools } = await (await connect(await bus.space())).client.listTools();
  expect(tools.map(({ name }) => name)).toEqual(["remember", "recall", "resolve", "retract"]);
  const listed = JSON.stringify(tools);
  // Tokenizers take about four characters of such JSON at a time.
  expect(listed.length).toBeLessThan(700 * 3.5);
  expect(listed).not.toMatch(/ATP|\bMode\b|Capture|envelope|\bhold\b/);
});

test("every tool's schema keeps to what all hosts take", async () => {
  const space = await bus.space();
  const allowed = /^(type|description|default|required|enum|items|properties|(min|max)(imum|Items))$/;
  function check(schema: any) {
    expect(schema.type).toEqual(expect.any(String));
    for (const keyword of Object.keys(schema)) expect(keyword).toMatch(allowed);
    for (const inner of [schema.items ?? [], Object.values(schema.properties ?? {})].flat()) check(inner);
  }
  for (const query of ["", "?tools=core"])
    for (const tool of (await (await connect(space, query)).client.listTools()).tools)
      check(tool.inputSchema);
});

test("remember keeps any text as it is, under the client's name, and never holds it", async () => {
  const space = await bus.space();
  await space.configure({ strict: true });
  const { call } = await connect(space);
  const text = "#Mode: Nope\nSee reply_ctx_0123456789abcdef";
  const saved = await call("remember", { text, kind: "preference", tags: ["style"] });
  expect(saved.structuredContent).toBeUndefined();
  expect((await space.resolve({ ref: saved.id })).record).toMatchObject({
    body: text,
    from: "Some Editor",
    at: expect.any(String),
    tags: ["preference", "style"],
  });
  const decided = await call("remember", { text, kind: "decision" });
  expect((await space.resolve({ ref: decided.id })).record).toMatchObject({ mode: "Commit", body: text });
  expect((await call("remember", { text, replaces: "ctx_0123456789abcdef" })).isError).toBe(true);
  expect(await space.status()).toMatchObject({ contexts: 2, holds: 0 });

  const own = await connect(space, "?tools=core", (await space.createKey({ agent: "coder" })).key);
  const { id } = await own.call("remember", { text: "Mine" });
  expect((await space.resolve({ ref: id })).record!.from).toBe("coder");
});

test("a statement is offered for replacing, replaced and retracted", async () => {
  const { call } = await connect(await bus.space());
  const old = await call("remember", { text: "The API rate limit is 100 requests a minute." });
  const text = "The API rate limit is 500 requests a minute.";
  const first = await call("remember", { text });
  expect(first.text).toContain(old.id);
  const { id } = await call("remember", { text, replaces: old.id });
  const recalled = (await call("recall", { query: "API rate limit", since: "2020-01-01" })).text;
  expect(recalled.match(/^> .*/gm)).toEqual([`> ${text}`]);
  expect((await call("resolve", { id: old.id })).text).toContain(`Superseded by ${id}`);

  expect((await call("retract", { id, reason: "A guess" })).isError).toBeUndefined();
  expect((await call("recall", { query: "API rate limit" })).text).not.toContain("500 requests");
});

test("the core tools take the names and shapes that models reach for", async () => {
  const { call } = await connect(await bus.space());
  const old = await call("remember", { content: "We install with npm.", type: "Decision" });
  const { id, text } = await call("remember", { memory: "We install with pnpm.", replaces: [old.id] });
  expect(text).toContain(`It replaces ${old.id}`);
  await call("remember", { text: "We install on Fridays." });
  expect((await call("recall", { q: "install", top_k: 1 })).text.match(/^ctx_/gm)).toHaveLength(1);
  expect((await call("retract", { memory_id: `[${id}]` })).text).toContain(`${id} is retracted`);
});

test("the core recall reads a day in the zone that the URL names", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ body: "Rotated the keys", at: "2026-03-30T20:00:00Z" });
  const asked = { query: "keys", since: "2026-03-31" };
  const inTokyo = await connect(space, "?tools=core&timeZone=Asia/Tokyo");
  expect((await inTokyo.call("recall", asked)).text).toContain(id);
  expect((await (await connect(space)).call("recall", asked)).text).not.toContain(id);
});

test("a user in the URL owns what the core tools remember, and is never ignored", async () => {
  const space = await bus.space();
  const [ann, bob, anyone] = [
    await connect(space, "?tools=core&user=ann"),
    await connect(space, "?tools=core&user=bob"),
    await connect(space),
  ];
  const shared = await anyone.call("remember", { text: "A salary is paid monthly." });
  const own = await ann.call("remember", { text: "My salary is 90,000." });
  expect(own.text).not.toContain(shared.id);
  const idsFor = async ({ call }: typeof ann) =>
    (await call("recall", { query: "salary" })).text.match(/^ctx_\w+/gm).sort();
  expect(await idsFor(ann)).toEqual([shared.id, own.id].sort());
  expect([await idsFor(bob), await idsFor(anyone)]).toEqual([[shared.id], [shared.id]]);
  for (const query of ["?user=ann", "?tools=core&user=", "?tools=core&user=*"])
    await expect(connect(space, query)).rejects.toThrow("`user`");
});

test("maxTokens bounds the whole answer over MCP and A2A", async () => {
  const space = await bus.space();
  for (let page = 0; page < 10; page++)
    await space.remember({
      body: `The forklift key hangs on hook ${page}. ${"Shelves are counted weekly. ".repeat(200)}`,
    });
  const [all, core] = [await connect(space, ""), await connect(space)];
  for (const maxTokens of [100, 300, 2000]) {
    const input = { query: "forklift key", maxTokens };
    const [tool, plain] = [await all.call("recall", input), await core.call("recall", input)];
    const skill = await a2a(space.url, key).say({ skill: "recall", ...input });
    for (const [text, data] of [
      [tool.text, tool.structuredContent],
      [plain.text],
      [skill.text, skill.data],
    ]) {
      expect(text).toContain("forklift");
      expect(estimateTokens(text + (JSON.stringify(data) ?? ""))).toBeLessThanOrEqual(maxTokens);
    }
    if (maxTokens === 2000) expect(tool.structuredContent.packed.text).toBe(tool.text);
  }
});

test("a 401 names the metadata that names the issuer, and a foreign origin is refused", async () => {
  const ping = { jsonrpc: "2.0", id: 1, method: "ping" };
  for (const path of ["/mcp", "/spaces/team/mcp"]) {
    const challenge = (await post(`${bus.url}${path}?tools=core`, ping)).headers.get("www-authenticate")!;
    const metadata = await fetch(/resource_metadata="(.+)"/.exec(challenge)![1]!);
    expect(await metadata.json()).toMatchObject({
      resource: bus.url + path,
      authorization_servers: [issuer],
    });
  }
  const headers = { authorization: `Bearer ${key}`, accept: "application/json, text/event-stream" };
  const statusFrom = async (origin: string) =>
    (await post(`${bus.url}/mcp`, ping, { ...headers, origin })).status;
  const origins = [bus.url, "https://app.example", "https://other.example", "null"];
  expect(await Promise.all(origins.map(statusFrom))).toEqual([200, 200, 403, 403]);
});

test("a key that is revoked while it waits is told so, and is given nothing written later", async () => {
  const space = await bus.space();
  const made = await space.createKey({});
  const headers = { authorization: `Bearer ${made.key}` };
  const { call } = await connect(space, "", made.key);
  const poll = fetch(`${space.url}/v1/changes?after=now&wait=60&expand=true&kinds=recorded`, { headers });
  const quietPoll = fetch(`${space.url}/v1/changes?after=now&wait=60&kinds=never`, { headers });
  const tool = call("watch", { after: "now", wait: 60, kinds: ["recorded"] }).catch(() => ({
    isError: true,
  }));
  const events = eventsOf(
    await fetch(`${space.url}/v1/changes?after=now&kinds=never`, {
      headers: { ...headers, accept: "text/event-stream" },
    }),
  );
  const task = a2a(space.url, made.key).stream("SendStreamingMessage", {
    message: messageOf({ skill: "watch" }),
  });
  await task.next();
  await task.next();

  await space.revokeKey({ id: made.id });
  await space.remember({ body: "Written later" });
  expect([(await poll).status, (await quietPoll).status, (await tool).isError]).toEqual([401, 401, true]);
  expect((await events.next()).value.error.code).toBe("unauthenticated");
  expect((await task.next()).value.error.data[0].reason).toBe("UNAUTHENTICATED");
});
