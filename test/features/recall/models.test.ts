import { json } from "node:stream/consumers";
import { expect, test } from "vitest";
import { embedderOf } from "../../../src/features/recall/embedder.js";
import { embedded, eventually, realModel, startBus } from "../../support/bus.js";
import { listen } from "../../support/http.js";

const facts = [
  "The dog was taken to the vet on Friday",
  "Invoices are exported every night",
  "We chose advisory locks for migrations",
];

test("the real model finds by meaning, reaches the end of a long body, and returns nothing for the irrelevant", async () => {
  const { bus, client } = await startBus({ model: realModel });
  const ids = [];
  for (const body of facts) ids.push((await client.remember({ body })).id);
  const long = await client.remember({
    body: `${"The build passed and nothing changed. ".repeat(300)}\n\nOur office moves to Lisbon, Portugal. The lease there starts in autumn, near the river.`,
  });
  await embedded(client);
  const best = async (query: string) => (await client.recall({ query })).results[0];
  expect(await best("sick puppy, animal doctor")).toMatchObject({
    id: ids[0],
    why: { meaning: expect.any(Number) },
  });
  expect((await best("Portuguese workplace relocation"))?.id).toBe(long.id);
  expect(await best("quantum chromodynamics lattice")).toBeUndefined();

  const { embed, reads } = embedderOf(bus).current!;
  expect((await embed(facts, "passage"))[1]).toEqual((await embed([facts[1]!], "passage"))[0]);
  const texts = ["Müller prüft", "12500", "The word 火山 means volcano", "火山爆发 API", "вулкан", "ภูเขาไฟ"];
  expect(texts.map(reads)).toEqual([true, true, true, false, false, false]);
});

test("the first question after a start is searched by meaning, and finds a book among many short texts", async () => {
  const first = await startBus({ model: realModel });
  const contexts = Array.from({ length: 80 }, (_, day) => ({ body: `On day ${day} the cat slept at home.` }));
  await first.client.rememberMany({ contexts });
  const { id } = await first.client.remember({ body: facts[0] });
  await embedded(first.client);
  // Ranking goes by the passages that are stored, so this count matters only to the search for candidates.
  await first.bus.db.query(
    "update ctxbus.search_documents set passages = 30000 from ctxbus.contexts where key = context and id = $1",
    [id],
  );
  await first.bus.close();

  const { client } = await startBus(first.config);
  expect((await client.recall({ query: "sick puppy, animal doctor" })).results[0]?.id).toBe(id);
});

test("the WebAssembly runtime gives the native one's vectors", async () => {
  const vectors = [];
  for (const wasm of [false, true]) {
    const { bus, client } = await startBus({ model: realModel, wasm });
    await embedded(client);
    expect((await client.status()).embedder.runtime === "wasm").toBe(wasm);
    vectors.push((await embedderOf(bus).current!.embed([facts[0]!], "query"))[0]!);
    await bus.close();
  }
  expect(vectors[0]!.reduce((sum, value, place) => sum + value * vectors[1]![place]!, 0)).toBeCloseTo(1, 2);
});

test("without a model the bus remembers, recalls by words and says why", async () => {
  const { client } = await startBus({ model: "./no-such-folder" });
  const { id } = await client.remember({ body: facts[1] });
  expect((await client.recall({ query: "invoices" })).results).toMatchObject([{ id }]);
  await eventually(async () =>
    expect(await client.status()).toMatchObject({
      backlog: { embed: 1 },
      embedder: { state: "unavailable", problem: expect.stringContaining("no-such-folder") },
    }),
  );
  expect((await client.recall({ query: "bills" })).notice).toContain("the model is unavailable");
});

test("another model, of the same or another size, embeds everything again, through an endpoint that fails at first", async () => {
  const source = await startBus({ model: realModel });
  await embedded(source.client);
  const batches: number[] = [];
  let failures = 2;
  // An OpenAI-compatible stand-in. It serves the real model's vectors, reversed or cut short, so that they fit no other's.
  const endpoint = await listen(async (request, response) => {
    const { model, input }: any = await json(request);
    if (failures-- > 0 || request.headers.authorization !== "Bearer secret")
      return void response.writeHead(503).end();
    batches.push(input.length);
    const vectors = await embedderOf(source.bus).current!.embed(input, "passage");
    const data = vectors.map((vector, index) => ({
      index,
      embedding: model === "reversed" ? [...vector].reverse() : [...vector].slice(0, 256),
    }));
    response.end(JSON.stringify({ data: data.reverse() }));
  });

  let running = await startBus({ model: realModel });
  const { id } = await running.client.remember({ body: facts[0] });
  for (const model of ["reversed", "shorter"]) {
    await embedded(running.client);
    await running.bus.close();
    running = await startBus({
      ...running.config,
      model,
      embeddingsUrl: `${endpoint.url}/v1`,
      embeddingsKey: "secret",
      embeddingsBatch: 2,
    });
    for (const fact of facts.slice(1)) await running.client.remember({ body: `${fact} (${model})` });
    await embedded(running.client);
    expect((await running.client.recall({ query: "sick puppy, animal doctor" })).results[0]?.id).toBe(id);
  }
  expect(Math.max(...batches)).toBe(2);
  const counts = await running.bus.db.query(
    "select (select count(*) from ctxbus.vectors_2) as two, (select count(*) from ctxbus.vectors_3) as three",
  );
  expect(counts).toEqual([{ two: 3, three: 5 }]);
  const sketched = await running.bus.db.query(
    "select table_name from information_schema.columns where table_schema = 'ctxbus' and column_name = 'sketch'",
  );
  expect(sketched).toEqual([{ table_name: "vectors_1" }]);
}, 240_000);
