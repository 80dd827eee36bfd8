import { Message, SendMessageRequest, StreamResponse, verifyAgentCardSignature } from "@a2a-js/sdk";
import { ClientFactory, ClientFactoryOptions } from "@a2a-js/sdk/client";
import { GrpcTransportFactory } from "@a2a-js/sdk/client/grpc";
import { LegacyJsonRpcTransport } from "@a2a-js/sdk/compat/v0_3/client";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { importJWK } from "jose";
import { beforeAll, expect, test } from "vitest";
import { startBus, type TestBus } from "../../support/bus.js";
import { all, messageOf, rawGet } from "../../support/http.js";
import { entry, environment } from "../../support/program.js";

const key = "the-admin-key";
const options = { serviceParameters: { Authorization: `Bearer ${key}` } };
const request = (text: string) => SendMessageRequest.fromJSON({ message: messageOf(text) });
let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({ adminKey: key, grpcPort: 0 });
});

test.each(["JSONRPC", "HTTP+JSON", "GRPC", "0.3"])(
  "the official client remembers, resolves and follows a task over %s",
  async (binding) => {
    const space = await bus.space();
    const factory = new ClientFactory(
      ClientFactoryOptions.createFrom(ClientFactoryOptions.default, {
        transports: [new GrpcTransportFactory()],
        preferredTransports: binding === "0.3" ? [] : [binding],
      }),
    );
    const client =
      binding === "0.3"
        ? new LegacyJsonRpcTransport({ endpoint: `${space.url}/a2a` })
        : await factory.createFromUrl(`${space.url}/.well-known/agent-card.json`, "");
    const dataOf = async (text: string) =>
      (Message.toJSON((await client.sendMessage(request(text), options)) as Message) as any).parts[1].data;

    const { id } = await dataOf(`Remember that ${binding} works`);
    expect(await dataOf(`reply_${id}`)).toMatchObject({
      space: space.name,
      record: { body: `Remember that ${binding} works` },
    });
    const events = (await all(client.sendMessageStream(request("#Mode: Nope"), options))).map(
      (event) => StreamResponse.toJSON(event) as any,
    );
    expect(events.at(-1).statusUpdate.status.state).toBe("TASK_STATE_INPUT_REQUIRED");
    expect((await client.getTask({ id: events[0].task.id, tenant: "" }, options)).history).toHaveLength(1);
    await expect(client.getTask({ id: "none", tenant: "" }, options)).rejects.toMatchObject({
      name: expect.stringContaining("TaskNotFound"),
    });
    await expect(client.sendMessage(request("status:"))).rejects.toThrow(/key|401/);
  },
);

test("a gRPC stream ends when its key is revoked, and gives nothing written later", async () => {
  const space = await bus.space();
  const made = await space.createKey({});
  const factory = new ClientFactory({ transports: [new GrpcTransportFactory()] });
  const client = await factory.createFromUrl(`${space.url}/.well-known/agent-card.json`, "");
  const serviceParameters = { Authorization: `Bearer ${made.key}` };
  const events = client.sendMessageStream(request("watch:"), { serviceParameters });
  await events.next();
  await events.next();

  await space.revokeKey({ id: made.id });
  await space.remember({ body: "Written later" });
  await expect(events.next()).rejects.toThrow(/key/);
});

test("the card is signed as it travels, can be cached, and names the URL that the caller used", async () => {
  const response = await fetch(`${bus.url}/.well-known/agent-card.json`);
  const card: any = await response.json();
  expect(card.securitySchemes.bearer).toBeDefined();
  await verifyAgentCardSignature(
    async (_kid, jku) => importJWK(((await (await fetch(jku!)).json()) as any).keys[0]) as any,
  )(card);
  expect(
    (
      await fetch(`${bus.url}/.well-known/agent.json`, {
        headers: { "if-none-match": response.headers.get("etag")! },
      })
    ).status,
  ).toBe(304);

  const urlOf = async (base: string, headers: Record<string, string>) =>
    JSON.parse((await rawGet(`${base}/.well-known/agent-card.json`, headers)).body).url;
  expect(await urlOf(bus.url, { host: "mapped.example:8080" })).toBe("http://mapped.example:8080/a2a");
  expect(await urlOf(bus.url, { "x-forwarded-host": "proxy.example", "x-forwarded-proto": "https" })).toBe(
    "https://proxy.example/a2a",
  );
  const behind = await startBus({ publicUrl: "https://bus.example/memory/" });
  expect(await urlOf(behind.url, { host: "other.example" })).toBe("https://bus.example/memory/a2a");

  const extended: any = await (
    await fetch(`${bus.url}/a2a/rest/extendedAgentCard`, { headers: { "x-api-key": key } })
  ).json();
  expect([card, extended].map(({ skills }) => skills.some(({ id }: any) => id === "createKey"))).toEqual([
    false,
    true,
  ]);
});

test.each(["HTTP", "stdio"])("the MCP client uses tools and resources over %s", async (way) => {
  const space = await bus.space();
  const client = new Client({ name: "test", version: "1" });
  await client.connect(
    way === "HTTP"
      ? new StreamableHTTPClientTransport(new URL(`${space.url}/mcp`), {
          requestInit: { headers: options.serviceParameters },
        })
      : new StdioClientTransport({
          command: process.execPath,
          args: [entry, "mcp", "--url", bus.url, "--space", space.name],
          env: { ...environment, CTXBUS_KEY: key },
        }),
  );
  const hints = Object.fromEntries(
    (await client.listTools()).tools.map(({ name, annotations }) => [name, annotations]),
  );
  expect(hints).toMatchObject({
    recall: { readOnlyHint: true },
    remember: { readOnlyHint: false, destructiveHint: false },
    erase: { destructiveHint: true },
  });

  const { id } = (await client.callTool({ name: "remember", arguments: { message: "Tools work" } }))
    .structuredContent as any;
  expect((await client.callTool({ name: "resolve", arguments: { ref: id } })).content).toMatchObject([
    { text: expect.stringContaining("Tools work") },
  ]);
  expect(await client.callTool({ name: "remember", arguments: { mode: "Nope" } })).toMatchObject({
    isError: true,
    structuredContent: { error: { hold: expect.any(String) } },
  });
  const [resource] = (await client.listResources()).resources;
  expect((await client.readResource({ uri: resource!.uri })).contents[0]).toMatchObject({
    text: expect.stringContaining(id),
  });
  await client.close();
});
