import { text as readText } from "node:stream/consumers";
import { SendMessageRequest, StreamResponse } from "@a2a-js/sdk";
import { ClientFactory } from "@a2a-js/sdk/client";
import { beforeAll, expect, test } from "vitest";
import { gate, startAgent } from "../../support/agents.js";
import { eventually, type Space, startBus, type TestBus } from "../../support/bus.js";
import { all, listen, messageOf, post, rawGet } from "../../support/http.js";

const key = "the-admin-key";
const bearer = (secret = key) => ({ authorization: `Bearer ${secret}` });
let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({ adminKey: key, allowPrivateUrls: true });
});

async function recorded(agent: { url: string }, more: object = {}) {
  const space = await bus.space();
  await space.register({ cardUrl: agent.url, name: "coder", ...more });
  const url = `${space.url}/agents/coder`;
  async function call(method: string, params: object, query = ""): Promise<any> {
    const headers = { ...bearer(), "a2a-version": "1.0" };
    return (await post(url + query, { jsonrpc: "2.0", id: 1, method, params }, headers)).json();
  }
  return { space, url, call };
}

/** The contexts of a space in order, once it has so many. */
function contextsOf(space: Space, count: number) {
  return eventually(async () => {
    const { changes, contexts } = await space.watch({ kinds: ["recorded"], expand: true });
    expect(changes).toHaveLength(count);
    return changes.map(({ id }) => contexts!.find((context) => context.id === id)!);
  });
}

/** An agent of A2A 0.3 and 1.0 that answers with the bytes it is told to, and keeps what it was sent. */
async function cannedAgent() {
  const seen: { url: string; headers: Record<string, unknown>; body: string }[] = [];
  const next = { status: 200, type: "application/json", body: "{}" };
  const server = await listen(async (request, response) => {
    const card = {
      name: "canned",
      url: `${server.url}/old`,
      supportedInterfaces: [
        { url: `${server.url}/new`, protocolBinding: "JSONRPC", protocolVersion: "1.0" },
        { url: `${server.url}/rest`, protocolBinding: "HTTP+JSON", protocolVersion: "1.0" },
        { url: "127.0.0.1:1", protocolBinding: "GRPC", protocolVersion: "1.0" },
      ],
    };
    if (request.url!.includes(".well-known")) return response.end(JSON.stringify(card));
    if (request.url!.endsWith("Card")) return response.end(JSON.stringify({ ...card, name: "extended" }));
    seen.push({ url: request.url!, headers: request.headers, body: await readText(request) });
    response.writeHead(next.status, { "content-type": next.type }).end(next.body);
  });
  return { ...server, seen, next };
}

test("the official client streams a task through the bus, and both sides are remembered and linked", async () => {
  const { open, opened } = gate();
  const coder = await startAgent("coder", [], async ({ status, artifact, complete }) => {
    status("Half way");
    await opened;
    artifact({ text: "Here is " });
    artifact({ text: "the exporter." }, true);
    artifact({ raw: "YQ==", filename: "a.py" });
    complete();
  });
  const { space, url } = await recorded(coder);
  const planner = (await space.createKey({ agent: "planner" })).key;
  const card = await (await fetch(`${url}/.well-known/agent-card.json`, { headers: bearer(planner) })).json();
  const client = await new ClientFactory().createFromAgentCard(card as never);
  const text = "#Mode: Build\n#Context: Export\n#ActionType: Scaffold\n\nAs CSV.";
  const request = SendMessageRequest.fromJSON({
    message: messageOf([{ text }, { raw: "Yg==", filename: "b.csv" }]),
  });

  const events: any[] = [];
  for await (const event of client.sendMessageStream(request, { serviceParameters: bearer(planner) })) {
    events.push(StreamResponse.toJSON(event));
    // The agent goes on only once its status has come through.
    if (events.at(-1).statusUpdate) open();
  }
  const { id, contextId } = events[0].task;
  await client.getTask({ id, tenant: "" }, { serviceParameters: bearer(planner) });
  const [asked, answer] = await contextsOf(space, 2);
  expect(coder.received[0]!.text).toBe(text);
  expect(asked).toMatchObject({
    thread: contextId,
    record: {
      mode: "Build",
      body: "As CSV.",
      from: "planner",
      to: "coder",
      attachments: [{ name: "b.csv" }],
    },
  });
  expect(answer).toMatchObject({
    thread: contextId,
    record: {
      from: "coder",
      replyTo: asked!.hash,
      body: "Here is the exporter.",
      attachments: [{ name: "a.py" }],
    },
  });
});

test("a task that is polled, asks a question and is canceled is one chain of replies, all its user's", async () => {
  const coder = await startAgent("coder", [], ({ text, status }) => {
    if (text === "Export") return status("Which format?", "INPUT_REQUIRED");
    status("Working");
    return gate().opened;
  });
  const { space, call } = await recorded(coder);
  const configuration = { returnImmediately: true };
  const { id } = (
    await call("SendMessage", { message: messageOf("Export"), configuration }, "?from=ui&user=ann")
  ).result.task;
  const reaches = (state: string) =>
    eventually(async () =>
      expect((await call("GetTask", { id })).result.status.state).toBe(`TASK_STATE_${state}`),
    );
  await reaches("INPUT_REQUIRED");
  await reaches("INPUT_REQUIRED");
  await call("SendMessage", { message: messageOf("CSV", { taskId: id }), configuration });
  await reaches("WORKING");
  await call("CancelTask", { id });
  await reaches("CANCELED");

  const chain = await contextsOf(space, 4);
  expect(chain.map(({ record }) => [record!.body, record!.user, record!.replyTo])).toEqual([
    ["Export", "ann", undefined],
    ["Which format?", "ann", chain[0]!.hash],
    ["CSV", "ann", chain[1]!.hash],
    ["[The task is canceled.]", "ann", chain[2]!.hash],
  ]);
  expect([chain[0]!.record!.from, coder.canceled]).toEqual(["ui", [id]]);
});

test("bytes pass unchanged to the interface of the caller's version, with the agent's credentials only", async () => {
  const agent = await cannedAgent();
  const { space, url } = await recorded(agent, {
    credentials: { apiKey: "agent-secret", header: "X-Token" },
  });
  const faulty = "#Mode: Nope\\n\\nSee reply_ctx_0123456789abcdef";
  const body = `{ "jsonrpc":"2.0", "id":12345678901234567890, "method":"message/send",
    "params":{"message":{"messageId":"m","role":"user","parts":[{"kind":"text","text":"${faulty}"}]}}}`;
  agent.next.body =
    '{"result": {"kind":"message","contextId":"own","parts":[{"kind":"text","text":"#Mode_Ack: Review"}]}}';
  const headers = { ...bearer(), "content-type": "application/json", "x-trace": "7" };
  for (let tries = 0; tries < 2; tries++)
    expect(await (await fetch(url, { method: "POST", headers, body })).text()).toBe(agent.next.body);
  expect(agent.seen[0]).toMatchObject({
    url: "/old",
    body,
    headers: { "x-token": "agent-secret", "x-trace": "7" },
  });
  expect(JSON.stringify(agent.seen)).not.toContain(key);

  Object.assign(agent.next, { status: 429, body: '{"error":{"code":429,"message":"Slow down"}}' });
  const refused = await post(
    `${url}/message:send`,
    { message: messageOf("Again", { contextId: "own" }) },
    bearer(),
  );
  expect([refused.status, await refused.text(), agent.seen[2]!.url]).toEqual([
    429,
    agent.next.body,
    "/rest/message:send",
  ]);

  const contexts = await contextsOf(space, 4);
  expect(contexts.map(({ record, thread }) => [record!.body, thread])).toEqual([
    ["#Mode: Nope\n\nSee reply_ctx_0123456789abcdef", "own"],
    ["#Mode_Ack: Review", "own"],
    ["Again", "own"],
    ["The agent answered with the error 429: Slow down", "own"],
  ]);
  expect((await space.status()).holds).toBe(0);
});

test("an exchange of nothing but data can be recalled by its words", async () => {
  const agent = await cannedAgent();
  const { space, call } = await recorded(agent);
  const parts = [{ data: { mode: "forecast", sky: "overcast" } }];
  const message = { messageId: "a", role: "ROLE_AGENT", parts };
  agent.next.body = JSON.stringify({ jsonrpc: "2.0", id: 1, result: { message } });
  await call("SendMessage", { message: messageOf([{ data: { city: "Bergen" } }]) });
  const [asked, answered] = await contextsOf(space, 2);
  expect(answered!.record).toMatchObject({ replyTo: asked!.hash, attachments: [{ name: "data.json" }] });
  const firstFor = async (query: string) => (await space.recall({ query })).results[0]?.id;
  expect([await firstFor("Bergen"), await firstFor("overcast")]).toEqual([asked!.id, answered!.id]);
});

test("a stream of 0.3 whose answer is its last status is remembered", async () => {
  const agent = await cannedAgent();
  const { space, url } = await recorded(agent);
  const update = (state: string, text?: string) => ({
    result: {
      kind: "status-update",
      taskId: "t",
      contextId: "c",
      status: { state, message: text && { role: "agent", parts: [{ kind: "text", text }] } },
    },
  });
  const events = [update("working", "Thinking"), update("working", "Größe: 42"), update("completed")];
  agent.next.type = "text/event-stream; charset=utf-8";
  agent.next.body = events.map((event) => `data: ${JSON.stringify(event)}\r\n\r\n`).join("");
  const request = {
    jsonrpc: "2.0",
    id: 1,
    method: "message/stream",
    params: { message: messageOf("How big?") },
  };
  expect(Buffer.concat(await all((await post(url, request, bearer())).body!)).toString()).toBe(
    agent.next.body,
  );
  expect((await contextsOf(space, 2))[1]!.record!.body).toBe("Größe: 42");
});

test("no card leads past the bus, and only callers who may dispatch reach a registered agent's A2A paths", async () => {
  const agent = await cannedAgent();
  const { space, url } = await recorded(agent);
  for (const path of [".well-known/agent.json", "extendedAgentCard"]) {
    const card: any = await (await fetch(`${url}/${path}`, { headers: bearer() })).json();
    expect([card.url, ...card.supportedInterfaces.map((one: any) => one.url)]).toEqual([url, url, url]);
    expect(card.securitySchemes.bearer).toBeDefined();
  }

  const request = { jsonrpc: "2.0", id: 1, method: "SendMessage", params: { message: messageOf("Hello") } };
  const statusOf = async (target: string, headers: object) => (await post(target, request, headers)).status;
  const keyWith = async (input: object) => bearer((await space.createKey(input)).key);
  expect(await statusOf(url, {})).toBe(401);
  for (const scope of ["read", "write"])
    expect(await statusOf(url, await keyWith({ scopes: [scope] }))).toBe(403);
  expect(await statusOf(`${url}?from=boss`, await keyWith({ agent: "intern" }))).toBe(403);
  for (const target of [`${space.url}/agents/other`, `${bus.url}/agents/coder`, `${url}/admin`])
    expect(await statusOf(target, bearer())).toBe(404);
  expect((await rawGet(`${url}/tasks/..%2F..%2Fadmin`, bearer())).status).toBe(404);
  expect(agent.seen).toEqual([]);

  agent.close();
  const unreached = await post(url, request, bearer());
  expect([unreached.status, await unreached.json()]).toMatchObject([502, { id: 1, error: { code: -32603 } }]);
  expect((await contextsOf(space, 1))[0]!.record!.body).toBe("Hello");
});
