import { beforeAll, expect, test } from "vitest";
import { filterOf } from "../../../src/features/recall/criteria.js";
import { byMeaning } from "../../../src/features/recall/meaning/nearest.js";
import { divisionOf } from "../../../src/features/recall/meaning/scanned.js";
import { SignList } from "../../../src/features/recall/meaning/sign-list.js";
import { openVectorIndex, type VectorIndex } from "../../../src/features/recall/queries/vector-indexes.js";
import { mostScanned } from "../../../src/features/recall/queries/vector-layout.js";
import {
  insertVectors,
  nearestExactly,
  vectorQueryOf,
} from "../../../src/features/recall/queries/vectors.js";
import { embedded, eventually, realModel, startBus, type TestBus } from "../../support/bus.js";
import { topicalVectors } from "../../support/vectors.js";

const [contexts, dimensions, depth] = [1500, 96, 5];
const vectorOn = topicalVectors(dimensions, 18);

test.each([96, 384])("a list of signs orders its rows as a literal sum does, with %i numbers", (length) => {
  const vectors = Array.from({ length: 4200 }, (_, place) => place).map(topicalVectors(length, length));
  const query = vectors.pop()!;
  vectors.push(vectors[7]!);
  const rowBytes = 8 * Math.ceil(length / 64);
  const list = new SignList();
  for (let first = 0; first < vectors.length; first += 1000) {
    const some = vectors.slice(first, first + 1000);
    const signs = new Uint8Array(some.length * rowBytes);
    for (const [row, vector] of some.entries())
      for (const [place, value] of vector.entries())
        if (value > 0) signs[row * rowBytes + (place >> 3)]! |= 128 >> (place % 8);
    list.add(
      some.map((_, row) => 3 * (first + row)),
      signs,
    );
  }

  const sizes = query.map((value) => Math.min(7, Math.round(Math.abs(value) * Math.sqrt(length) * 2.8)));
  const distances = vectors.map((vector) =>
    sizes.reduce((sum, size, place) => sum + (vector[place]! > 0 === query[place]! > 0 ? 0 : size), 0),
  );
  const expected = [...vectors.keys()]
    .sort((one, other) => distances[one]! - distances[other]! || other - one)
    .map((row) => 3 * row);
  expect(list.nearest(query, 30)).toEqual(expected.slice(0, 30));
  expect(list.nearest(query, 20_000)).toEqual(expected);
  expect(new SignList().nearest(query, 30)).toEqual([]);
});

let bus: TestBus;
let keys: number[];
beforeAll(async () => {
  bus = await startBus();
  const senderOf = (place: number) => (place % 50 === 1 ? "ben" : place % 7 < 4 ? "ann" : "cy");
  const notes = Array.from({ length: contexts }, (_, place) => ({
    body: `Note ${place}`,
    from: senderOf(place),
  }));
  for (const some of [notes.slice(0, 1000), notes.slice(1000)])
    await bus.client.rememberMany({ contexts: some });
  await bus.client.recall({ query: "note" });
  const rows = await bus.bus.db.query<{ key: number }>("select key from ctxbus.contexts order by key");
  keys = rows.map(({ key }) => key);
});

const openIndex = (model: string) => openVectorIndex(bus.bus.db, model, { dimensions, sketched: true });
const insert = (index: VectorIndex, some: number[]) =>
  insertVectors(
    bus.bus.db,
    index,
    some.map((context) => ({ context, chunk: 0, vector: vectorOn(context) })),
  );
async function scannedPlaces(index: VectorIndex, space = "default") {
  return (await divisionOf(bus.bus, index, space)).scanned?.signs.nearest(vectorOn(0), Infinity) ?? [];
}

/** The lists that a large space would get, and the exact answer. */
async function search(index: VectorIndex, topic: number, from?: string) {
  const filter = filterOf({ bus: bus.bus, space: "default" }, { from });
  const query = vectorQueryOf(index, vectorOn(topic));
  const size = { documents: contexts, areFew: async () => false };
  return {
    lists: await byMeaning(bus.bus, filter, { index, embedding: Promise.resolve(query) }, size, depth),
    exact: await nearestExactly(bus.bus.db, filter, query, depth),
  };
}

test("a scan finds the nearest in exact order, under filters that half or few pass too", async () => {
  const index = await openIndex("scanned");
  await insert(index, keys);
  for (const [topic, from] of [undefined, undefined, "ann", "ben"].entries()) {
    const { lists, exact } = await search(index, topic, from);
    expect(exact).toHaveLength(depth);
    expect(lists).toEqual([exact]);
  }
});

test("past the scanned passages, the later ones go into the graph, and a search finds the nearest of both", async () => {
  const index = await openIndex("divided");
  await bus.bus.db.query(`select setval('${index.table}_place_seq', ${mostScanned - 700})`);
  await insert(index, keys.slice(0, 900));
  await insert(index, keys.slice(900));
  expect(await scannedPlaces(index)).toHaveLength(700);

  for (const [topic, from] of [undefined, "ann", "ben"].entries()) {
    const { lists, exact } = await search(index, topic, from);
    const [walked, scanned] = lists;
    expect(lists.map(({ length }) => length)).toEqual([depth, depth]);
    expect(Math.max(...scanned!)).toBeLessThan(keys[700]!);
    expect(Math.min(...walked!)).toBeGreaterThanOrEqual(keys[700]!);
    expect(lists.flat()).toEqual(expect.arrayContaining(exact));
  }
});

test("a process that reads while several write has each passage once, and in its own space", async () => {
  const index = await openIndex("concurrent");
  const other = await bus.space();
  await other.remember({ body: "Elsewhere" });
  const [elsewhere] = await bus.bus.db.query<{ key: number }>("select max(key) as key from ctxbus.contexts");
  const waiting = [...keys.slice(0, 600), elsewhere!.key];
  async function write(atOnce: number) {
    while (waiting.length > 0) await insert(index, waiting.splice(0, atOnce));
  }
  async function read() {
    while (waiting.length > 0) await scannedPlaces(index);
  }
  await Promise.all([write(2), write(7), write(60), read(), read()]);

  const places = await scannedPlaces(index);
  expect([places.length, new Set(places).size]).toEqual([600, 600]);
  expect(await scannedPlaces(index, other.name)).toHaveLength(1);
});

test("an erased passage is never found, and in time leaves the process's copy", async () => {
  const index = await openIndex("erased");
  await insert(index, keys.slice(0, 300));
  const [key] = (await search(index, 3)).lists.flat();
  const [row] = await bus.bus.db.query<{ id: string }>("select id from ctxbus.contexts where key = $1", [
    key,
  ]);
  await bus.client.erase({ ref: row!.id, reason: "asked for" });
  expect((await search(index, 3)).lists.flat()).not.toContain(key);

  bus.clock.pass(61 * 60_000);
  await eventually(async () => expect(await scannedPlaces(index)).toHaveLength(299));
});

test("among thousands of texts, the real model finds a lone one by meaning, and one that came after the last search", async () => {
  const { client } = await startBus({ model: realModel });
  const { id } = await client.remember({ body: "The dog was taken to the vet on Friday" });
  for (const first of [0, 700, 1400])
    await client.rememberMany({
      contexts: Array.from({ length: 700 }, (_, place) => ({ body: `Build ${first + place} passed` })),
    });
  await embedded(client);
  expect((await client.recall({ query: "sick puppy, animal doctor" })).results[0]?.id).toBe(id);

  const later = await client.remember({ body: "Our office moves to Lisbon" });
  await embedded(client);
  expect((await client.recall({ query: "Portuguese workplace relocation" })).results[0]?.id).toBe(later.id);
});
