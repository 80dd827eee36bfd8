import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { sha256Hex } from "../../core/context/hash.js";
import { assertSpaceName } from "../../core/context/space-name.js";
import { isObject } from "../../core/text/json.js";
import { confirmed } from "../../features/access/watched-call.js";
import type { Bus } from "../../platform/bus.js";
import type { StreamItem } from "../../platform/operation/operation.js";
import { jsonBodyOf } from "../http/body.js";
import { refusalHeaders } from "../http/refusal.js";
import { callOf, publicUrlOf, spaceOf } from "../http/request.js";
import { sendEvents } from "../http/stream.js";
import { agentCard, cardKeys } from "./card.js";
import { isStream, type Method, type MethodName, methodCall, methods, protocolErrorOf } from "./methods.js";
import { olderMethods } from "./older-methods.js";
import { invalidParams, ProtocolError } from "./protocol/errors.js";
import { checkVersion, type Generation, isTutorial } from "./protocol/generations.js";
import type { JsonObject } from "./protocol/json.js";
import { atpExtension } from "./skills/interpret.js";

/** The paths of the HTTP+JSON binding. A named group is a parameter. */
const restRoutes: [verbs: string, path: RegExp, method: MethodName][] = [
  ["POST", /^message:send$/, "SendMessage"],
  ["POST", /^message:stream$/, "SendStreamingMessage"],
  ["GET", /^tasks$/, "ListTasks"],
  ["POST", /^tasks\/(?<id>[^/]+):cancel$/, "CancelTask"],
  ["GET POST", /^tasks\/(?<id>[^/]+):subscribe$/, "SubscribeToTask"],
  ["GET", /^tasks\/(?<id>[^/]+)$/, "GetTask"],
  ["POST", /^tasks\/(?<taskId>[^/]+)\/pushNotificationConfigs$/, "CreateTaskPushNotificationConfig"],
  ["GET", /^tasks\/(?<taskId>[^/]+)\/pushNotificationConfigs$/, "ListTaskPushNotificationConfigs"],
  [
    "GET",
    /^tasks\/(?<taskId>[^/]+)\/pushNotificationConfigs\/(?<id>[^/]+)$/,
    "GetTaskPushNotificationConfig",
  ],
  [
    "DELETE",
    /^tasks\/(?<taskId>[^/]+)\/pushNotificationConfigs\/(?<id>[^/]+)$/,
    "DeleteTaskPushNotificationConfig",
  ],
  ["GET", /^extendedAgentCard$/, "GetExtendedAgentCard"],
];

/** Refusals that HTTP clients and proxies must see as such. JSON-RPC sends every other error with 200. */
const httpRefusals = new Set([401, 403, 413, 429, 503]);

export function addA2aRoutes(app: FastifyInstance, bus: Bus): void {
  function refuseRpc(error: unknown, reply: FastifyReply, id: unknown = null): FastifyReply {
    const refused = protocolErrorOf(bus, error);
    const status = refused.refusal?.status ?? 200;
    return reply
      .code(httpRefusals.has(status) ? status : 200)
      .headers(refusalHeaders(bus, reply.request, refused.refusal))
      .send(rpcError(refused, id));
  }

  async function jsonRpc(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    let id: unknown = null;
    try {
      const body = bodyOf(request);
      if (isObject(body) && (typeof body.id === "string" || typeof body.id === "number")) id = body.id;
      if (
        !isObject(body) ||
        body.jsonrpc !== "2.0" ||
        typeof body.method !== "string" ||
        (body.id ?? null) !== id
      ) {
        throw new ProtocolError(
          "INVALID_REQUEST",
          'A request is one JSON object with "jsonrpc": "2.0", a method and an id.',
        );
      }
      checkVersion(versionOf(request), ["1.0", "0.3"]);
      const { method: name } = body;
      const params = body.params ?? {};
      const isCurrent = Object.hasOwn(methods, name);
      const method = isCurrent
        ? (methods[name as MethodName] as Method)
        : Object.hasOwn(olderMethods, name) && olderMethods[name];
      if (!method) throw new ProtocolError("METHOD_NOT_FOUND", `There is no method ${name.slice(0, 60)}.`);
      if (!isObject(params)) throw invalidParams("params must be an object.");

      const generation: Generation = isCurrent
        ? "1.0"
        : name.startsWith("tasks/send")
          ? "0.1"
          : isTutorial(params)
            ? "tutorial"
            : "0.3";
      activateExtension(request, reply);
      const call = callOf(bus, request, reply);
      const result = method(
        methodCall(call, params, generation, () => publicUrlOf(bus, request)),
        generation,
      );
      if (!isStream(result)) return { jsonrpc: "2.0", id, result: await confirmed(call, result) };
      const items = itemsOf(result, (event) => ({ jsonrpc: "2.0", id, result: event }));
      return await sendEvents(bus, request, reply, items, (error) =>
        rpcError(protocolErrorOf(bus, error), id),
      );
    } catch (error) {
      return refuseRpc(error, reply, id);
    }
  }

  function restError(error: unknown): { error: object } {
    const { codes, message, details } = protocolErrorOf(bus, error);
    return { error: { code: codes.http, status: codes.status, message, details } };
  }

  function refuseRest(error: unknown, _request: FastifyRequest, reply: FastifyReply): FastifyReply {
    const refused = protocolErrorOf(bus, error);
    return reply
      .code(refused.codes.http)
      .headers(refusalHeaders(bus, reply.request, refused.refusal))
      .send(restError(refused));
  }

  async function httpJson(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    checkVersion(versionOf(request), ["1.0"]);
    const whole = (request.params as { "*": string })["*"];
    const [, tenant, path = ""] = /^(?:(?!tasks\/)([^/]+)\/)?(.*)$/s.exec(whole) ?? [];
    const [, pattern, name] =
      restRoutes.find(([verbs, known]) => verbs.includes(request.method) && known.test(path)) ?? [];
    if (!name) throw new ProtocolError("METHOD_NOT_FOUND", `A2A has no ${request.method} at this path.`);
    const body = bodyOf(request) ?? {};
    if (!isObject(body)) throw invalidParams("The body must be a JSON object.");

    const params = {
      ...(request.query as JsonObject),
      ...body,
      ...pattern?.exec(path)?.groups,
      ...(tenant && { tenant }),
    };
    activateExtension(request, reply);
    const call = callOf(bus, request, reply);
    const result = (methods[name] as Method)(
      methodCall(call, params, "1.0", () => publicUrlOf(bus, request)),
    );
    if (!isStream(result)) return confirmed(call, result);
    return sendEvents(
      bus,
      request,
      reply,
      itemsOf(result, (event) => event),
      restError,
    );
  }

  async function card(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const space = spaceOf(request);
    assertSpaceName(space);
    const withOlder = !versionOf(request)?.startsWith("1.");
    const body = JSON.stringify(
      await agentCard(bus, { url: publicUrlOf(bus, request), space, extended: false, withOlder }),
    );
    const etag = `"${sha256Hex(body).slice(0, 32)}"`;
    // Without a public URL the card follows the request's own headers, so no shared cache may keep it.
    const audience = bus.config.publicUrl ? "public" : "private";
    reply.headers({
      etag,
      "cache-control": `${audience}, max-age=300`,
      "last-modified": startedAt,
      vary: "A2A-Version, Ctxbus-Space",
    });
    return request.headers["if-none-match"]?.includes(etag)
      ? reply.code(304).send()
      : reply.type("application/json").send(body);
  }

  const startedAt = new Date().toUTCString();
  const rpc = {
    errorHandler: (error: unknown, _request: FastifyRequest, reply: FastifyReply) => refuseRpc(error, reply),
  };
  app.post("/", rpc, jsonRpc);
  app.post("/a2a", rpc, jsonRpc);
  app.route({
    method: ["GET", "POST", "DELETE"],
    url: "/a2a/rest/*",
    errorHandler: refuseRest,
    handler: httpJson,
  });
  const open = { config: { open: true } };
  for (const under of ["", "/a2a"]) {
    for (const name of ["agent-card.json", "agent.json"]) app.get(`${under}/.well-known/${name}`, open, card);
  }
  app.get("/.well-known/jwks.json", open, async () => cardKeys(bus));
}

function bodyOf(request: FastifyRequest): unknown {
  // `curl -d` says that it sends a form.
  if (!/json|form-urlencoded|^$/i.test(request.headers["content-type"] ?? "")) {
    throw new ProtocolError("CONTENT_TYPE_NOT_SUPPORTED", "A2A requests are application/json.");
  }
  return jsonBodyOf(request);
}

function versionOf({ headers, query }: FastifyRequest): string | undefined {
  return (headers["a2a-version"] ?? (query as JsonObject)["A2A-Version"])?.toString();
}

function activateExtension({ headers }: FastifyRequest, reply: FastifyReply): void {
  for (const name of ["a2a-extensions", "x-a2a-extensions"]) {
    if (headers[name]?.includes(atpExtension)) reply.header(name, atpExtension);
  }
}

function rpcError({ codes, message, details }: ProtocolError, id: unknown): object {
  return { jsonrpc: "2.0", id, error: { code: codes.jsonRpc, message, data: details } };
}

async function* itemsOf(
  events: AsyncIterable<unknown>,
  wrap: (event: unknown) => unknown,
): AsyncIterable<StreamItem> {
  for await (const event of events) yield { data: wrap(event) };
}
