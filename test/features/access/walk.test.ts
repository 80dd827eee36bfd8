import { SendMessageRequest } from "@a2a-js/sdk";
import { A2AService } from "@a2a-js/sdk/server/grpc";
import * as grpc from "@grpc/grpc-js";
import { beforeAll, expect, test } from "vitest";
import { operations } from "../../../src/features/catalogue.js";
import type { Scope } from "../../../src/platform/caller.js";
import type { Operation } from "../../../src/platform/operation/operation.js";
import { startBus, type TestBus } from "../../support/bus.js";
import { afterFile } from "../../support/database.js";
import { messageOf, post } from "../../support/http.js";

let bus: TestBus;
let channel: any;
const keys: Record<string, string> = {};
beforeAll(async () => {
  bus = await startBus({ adminKey: "the-admin-key", grpcPort: 0 });
  const make = async (scopes: Scope[], space: string) =>
    (await bus.client.createKey({ scopes, spaces: [space] })).key!;
  keys.foreign = await make(["admin"], "theirs");
  for (const [scope, others] of Object.entries({
    read: ["write"],
    write: ["read", "audit"],
    audit: ["read", "write"],
    admin: ["read", "write", "audit"],
  })) {
    keys[scope] = await make(others as Scope[], "mine");
  }
  channel = new (grpc.makeGenericClientConstructor(A2AService, "A2A"))(
    `127.0.0.1:${bus.grpcPort}`,
    grpc.credentials.createInsecure(),
  );
  afterFile(() => channel.close());
});

type Way = (operation: Operation, headers: Record<string, string>) => Promise<number>;
const base = () => `${bus.url}/spaces/mine`;
const skill = ({ name }: Operation) => ({ message: messageOf({ skill: name }) });
const rpc =
  (method: string): Way =>
  async (operation, headers) =>
    (await post(`${base()}/a2a`, { jsonrpc: "2.0", id: 1, method, params: skill(operation) }, headers))
      .status;

/** Each gives the HTTP status that its answer stands for. */
const ways: Record<string, Way> = {
  async REST({ route }, headers) {
    const [method, path] = route.split(" ");
    return (await fetch(base() + path!.replace(/\{\w+\}/g, "x"), { method, headers })).status;
  },
  "A2A 1.0": rpc("SendMessage"),
  "A2A 1.0, streamed": rpc("SendStreamingMessage"),
  "A2A 0.3": rpc("message/send"),
  "A2A 0.1": rpc("tasks/send"),
  "A2A over HTTP+JSON": async (operation, headers) =>
    (await post(`${bus.url}/a2a/rest/mine/message:send`, skill(operation), headers)).status,
  "A2A over gRPC": (operation, headers) =>
    new Promise((resolve) => {
      const request = SendMessageRequest.fromJSON({ ...skill(operation), tenant: "mine" });
      const metadata = grpc.Metadata.fromHttp2Headers(headers);
      channel.sendMessage(request, metadata, (error: grpc.ServiceError | null) =>
        resolve({ 16: 401, 7: 403 }[error?.code as number] ?? 200),
      );
    }),
  async MCP({ name }, headers) {
    const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: {} } };
    const response = await post(`${base()}/mcp`, call, {
      ...headers,
      accept: "application/json, text/event-stream",
    });
    const { result }: any = await response.json();
    return result?.structuredContent?.error?.code === "forbidden" ? 403 : response.status;
  },
};

test.each(Object.keys(ways))(
  "over %s, every operation refuses no key, a wrong scope and another space's key",
  async (way) => {
    const walked = operations.filter(({ audience }) => way !== "MCP" || audience === "agents");
    expect(walked.length).toBeGreaterThan(10);
    for (const operation of walked) {
      const statusWith = (key?: string) =>
        ways[way]!(operation, key ? { authorization: `Bearer ${key}` } : {});
      const { name, scope, global } = operation;
      expect([name, await statusWith(), await statusWith("ctxbus_wrong")]).toEqual([name, 401, 401]);
      if (scope !== "any") expect([name, await statusWith(keys[scope])]).toEqual([name, 403]);
      // Those that belong to no space are walked in keys.test.ts.
      if (!global) expect([name, await statusWith(keys.foreign)]).toEqual([name, 403]);
    }
    expect(
      await ways[way]!(operations.find(({ name }) => name === "status")!, {
        authorization: `Bearer ${keys.admin}`,
      }),
    ).toBe(200);
  },
);
