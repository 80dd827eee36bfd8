import { text } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { createClient } from "../../src/client/index.js";
import { useTracing } from "../../src/platform/tracing/spans.js";
import { wantsTracing } from "../../src/platform/tracing/start.js";
import { startAgent } from "../support/agents.js";
import { eventually, refusal, startBus } from "../support/bus.js";
import { afterFile, tempFolder } from "../support/database.js";
import { a2a, listen, messageOf, post } from "../support/http.js";

test("tracing is on only when the variables say where spans go", () => {
  const endpoint = { OTEL_EXPORTER_OTLP_ENDPOINT: "http://127.0.0.1" };
  const environments = [
    endpoint,
    { OTEL_TRACES_EXPORTER: "console" },
    { OTEL_SERVICE_NAME: "memory" },
    { ...endpoint, OTEL_SDK_DISABLED: "TRUE" },
    { ...endpoint, OTEL_TRACES_EXPORTER: "none" },
  ];
  expect(environments.map(wantsTracing)).toEqual([true, true, false, false, false]);
});

test("each operation is a span of its caller's trace, which goes on to an agent, and holds no text", async () => {
  const exports: string[] = [];
  const collector = await listen(async (request, response) => {
    exports.push(await text(request));
    response.end("{}");
  });
  vi.stubEnv("OTEL_EXPORTER_OTLP_ENDPOINT", collector.url);
  vi.stubEnv("OTEL_EXPORTER_OTLP_PROTOCOL", "http/json");
  afterFile(() => useTracing(undefined));
  const { bus, url } = await startBus({ allowPrivateUrls: true, vault: tempFolder() });
  const [traceId, parentSpanId] = ["4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"];
  const client = createClient({
    url,
    headers: { traceparent: `00-${traceId}-${parentSpanId}-01`, tracestate: "shop=1" },
  });

  const { id } = await client.remember({ body: "The marzipan is in the cellar." });
  await refusal(client.resolve({ ref: "marzipan" }));
  await a2a(url).say("recall: marzipan");
  const cook = await startAgent("cook", ["cooking"], ({ text, reply }) => {
    if (text.includes("nougat")) throw new Error("There are no nuts.");
    reply("The marzipan is made.");
  });
  const passedOn: unknown[] = [];
  await client.register({ cardUrl: cook.url });
  cook.server.on("request", ({ method, headers }) => method === "POST" && passedOn.push(headers.traceparent));
  for (const body of ["Make marzipan.", "Make nougat."]) {
    await client.dispatch({ to: "cook", body, recallTokens: 0 });
    await eventually(async () => expect((await client.tasks({ open: true })).tasks).toEqual([]));
  }
  const params = { message: messageOf("More marzipan.") };
  await (
    await post(
      `${url}/agents/cook`,
      { jsonrpc: "2.0", id: 1, method: "SendMessage", params },
      { "a2a-version": "1.0" },
    )
  ).text();
  await (await client.download("export", {})).text();
  await eventually(async () => expect((await client.status()).backlog.mirror).toBe(0));
  await bus.close();

  expect(exports.join()).not.toContain("marzipan");
  const spans = exports.flatMap((body) => JSON.parse(body).resourceSpans[0].scopeSpans[0].spans);
  const named = (name: string) => spans.find((span) => span.name === name);
  const attribute = (key: string, stringValue: string) =>
    expect.arrayContaining([{ key, value: { stringValue } }]);
  expect(named("remember")).toMatchObject({
    traceId,
    parentSpanId,
    attributes: attribute("ctxbus.context", id),
  });
  expect(named("resolve").attributes).toEqual(attribute("error.type", "unknown_ref"));
  expect(named("recall").traceId).not.toBe(traceId);
  expect(named("deliver")).toMatchObject({
    traceId,
    parentSpanId: named("dispatch").spanId,
    traceState: "shop=1",
    attributes: attribute("ctxbus.agent", "cook"),
  });
  expect(spans.findLast(({ name }) => name === "deliver")).toMatchObject({
    status: { code: 2 },
    attributes: attribute("error.type", "failed"),
  });
  expect(passedOn[0]).toBe(`00-${traceId}-${named("deliver").spanId}-01`);
  expect(passedOn.at(-1)).toBe(`00-${named("record").traceId}-${named("record").spanId}-01`);
  expect(named("export")).toMatchObject({ traceId, parentSpanId });
  expect(named("watch"), "The vault's polls").toBeUndefined();
});
