// A registered agent stands at /agents/{name}. Bytes pass through unchanged, and are read on the side.
import type { ServerResponse } from "node:http";
import { text as readText } from "node:stream/consumers";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { assertSpaceName, defaultSpace } from "../../../core/context/space-name.js";
import { BusError } from "../../../core/errors.js";
import { isObject, jsonIn } from "../../../core/text/json.js";
import type { WatchedCall } from "../../../features/access/watched-call.js";
import type { StoredAgent } from "../../../features/relay/queries/agents.js";
import { Recording } from "../../../features/relay/recording/recording.js";
import { fetchCardJson } from "../../../features/relay/registry/fetch-card.js";
import { agentNamed } from "../../../features/relay/roster.js";
import type { Bus } from "../../../platform/bus.js";
import { authorize, speakerOf } from "../../../platform/caller.js";
import { publicError } from "../../../platform/operation/invoke.js";
import type { Passed } from "../../../platform/outbound/client.js";
import { outboundOf } from "../../../platform/outbound/of-bus.js";
import { inSpan } from "../../../platform/tracing/spans.js";
import { ofFramework, refusalHeaders } from "../../http/refusal.js";
import { callOf, publicUrlOf } from "../../http/request.js";
import { drained } from "../../http/stream.js";
import { ProtocolError } from "../protocol/errors.js";
import { cardAt, type Stand } from "./card.js";
import { headersToAgent, headersToCaller } from "./headers.js";
import { type Listener, listenerFor, sentIn } from "./overhear.js";
import { type Passing, passingOf, urlAtAgent } from "./passing.js";

interface Admission {
  call: WatchedCall;
  agent: StoredAgent;
  passing: Passing;
}

export function addRecordingRoutes(app: FastifyInstance, bus: Bus): void {
  async function admitted(request: FastifyRequest, reply: FastifyReply): Promise<Admission> {
    const call = callOf(bus, request, reply);
    assertSpaceName(call.space);
    // What it takes to dispatch.
    for (const scope of ["read", "write"] as const) authorize(call.caller, scope, call.space);
    const passing = passingOf(request);
    const agent = await agentNamed(bus, call.space, passing.name);
    call.caller = { ...call.caller, agent: speakerOf(call.caller, passing.from) };
    return { call, agent, passing };
  }

  async function card(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const { call, agent, passing } = await admitted(request, reply);
    const headers = headersToAgent(call, agent, request.headers) as Record<string, string>;
    const { "if-none-match": _tag, "if-modified-since": _time, ...unconditional } = headers;
    const { json } = await fetchCardJson(bus, agent.cardUrl, unconditional);
    reply.header("cache-control", "private, no-cache");
    return cardAt(bus, agent, isObject(json) ? json : {}, standOf(call, request, agent, passing));
  }

  async function pass(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const admission = await admitted(request, reply);
    const attributes = { "ctxbus.space": admission.call.space, "ctxbus.agent": admission.agent.name };
    return inSpan("record", attributes, () => passOn(request, reply, admission));
  }

  async function passOn(
    request: FastifyRequest,
    reply: FastifyReply,
    { call, agent, passing }: Admission,
  ): Promise<unknown> {
    const url = urlAtAgent(agent, passing);
    const sent = sentIn(passing.json);
    if (sent) sent.tags.user ??= passing.user;
    const recording = new Recording(call, agent, sent);

    const outbound = await outboundOf(bus);
    const answer = await outbound
      .pass(url, {
        method: request.method,
        headers: headersToAgent(call, agent, request.headers),
        body: request.body as Buffer | undefined,
        signal: call.gone(),
        idleMs: agent.timeoutSeconds * 1000,
      })
      .catch(async (error: unknown) => {
        recording.end();
        await call.confirm();
        throw error;
      });
    if (passing.asksForCard && answer.status === 200)
      return withCardAt(answer, (own) => cardAt(bus, agent, own, standOf(call, request, agent, passing)));
    const isStream = /^text\/event-stream/i.test(String(answer.headers["content-type"]));
    await relay(answer, reply.hijack().raw, listenerFor(recording, answer.status, isStream), isStream);
    return reply;
  }

  /** In a shape that clients of JSON-RPC, of A2A's REST and of the bus's own can all read. */
  function refuse(error: unknown, request: FastifyRequest, reply: FastifyReply): FastifyReply {
    const refusal = publicError(bus, ofFramework(error), request.id);
    const { codes, details } = ProtocolError.from(refusal);
    const body = request.body instanceof Buffer ? jsonIn(request.body.toString()) : undefined;
    const code = refusal.status >= 500 ? -32603 : codes.jsonRpc;
    const rpc = isObject(body) &&
      body.jsonrpc && {
        jsonrpc: "2.0",
        id: body.id ?? null,
        error: { code, message: refusal.message, data: details },
      };
    return reply
      .code(refusal.status)
      .headers(refusalHeaders(bus, request, refusal))
      .send(rpc || refusal.toJSON());
  }

  const options = { errorHandler: refuse };
  for (const path of ["", "/.well-known/agent-card.json", "/.well-known/agent.json"])
    app.get(`/agents/:name${path}`, options, card);
  app.post("/agents/:name", options, pass);
  app.route({ ...options, method: ["GET", "POST", "DELETE"], url: "/agents/:name/*", handler: pass });
}

function standOf(
  { bus, space }: WatchedCall,
  request: FastifyRequest,
  { name }: StoredAgent,
  passing: Passing,
): Stand {
  const base = publicUrlOf(bus, request) + (space === defaultSpace ? "" : `/spaces/${space}`);
  const { from, user } = passing;
  const query = new URLSearchParams({ ...(from && { from }), ...(user && { user }) }).toString();
  return { url: `${base}/agents/${encodeURIComponent(name)}`, query: query && `?${query}` };
}

/** A client may go on with the extended card, which must not lead it past the bus. */
async function withCardAt(
  { body }: Passed,
  move: (own: Record<string, unknown>) => Promise<object>,
): Promise<object> {
  const answer = jsonIn(await readText(body));
  if (!isObject(answer)) throw new BusError("upstream_failed", "The agent's extended card is not JSON.");
  if (!answer.jsonrpc) return move(answer);
  return isObject(answer.result) ? { ...answer, result: await move(answer.result) } : answer;
}

async function relay(
  answer: Passed,
  caller: ServerResponse,
  listener: Listener,
  isStream: boolean,
): Promise<void> {
  try {
    caller.writeHead(answer.status, headersToCaller(answer.headers));
    if (isStream) caller.flushHeaders();
    for await (const chunk of answer.body) {
      const hasRoom = caller.write(chunk);
      listener.take(chunk);
      if (!hasRoom) await drained(caller);
    }
    caller.end();
  } catch {
    // An answer that broke off must not look whole.
    caller.destroy();
  } finally {
    listener.end();
  }
}
