import { beforeAll, expect, test, vi } from "vitest";
import { filterOf } from "../../../src/features/recall/criteria.js";
import { openVectorIndex } from "../../../src/features/recall/queries/vector-indexes.js";
import { mostScanned } from "../../../src/features/recall/queries/vector-layout.js";
import {
  insertVectors,
  nearestChunks,
  nearestExactly,
  vectorQueryOf,
} from "../../../src/features/recall/queries/vectors.js";
import { giveWay, withRightOfWay } from "../../../src/features/recall/right-of-way.js";
import { startBus, type TestBus } from "../../support/bus.js";
import { topicalVectors } from "../../support/vectors.js";

const [contexts, dimensions] = [600, 96];
const vectorOn = topicalVectors(dimensions, 18);

let bus: TestBus;
let keys: number[];
beforeAll(async () => {
  bus = await startBus();
  await bus.client.rememberMany({
    contexts: Array.from({ length: contexts }, (_, place) => ({
      body: `Note ${place}`,
      from: place % 3 ? "ann" : "ben",
    })),
  });
  await bus.client.recall({ query: "note" });
  keys = (await bus.bus.db.query<{ key: number }>("select key from ctxbus.contexts")).map(({ key }) => key);
});

test.each([true, false])(
  "a walk of the index finds the nearest that pass a filter, in exact order (sketched: %s)",
  async (sketched) => {
    const { db } = bus.bus;
    const index = await openVectorIndex(db, "a model", { dimensions, sketched });
    if (sketched) await db.query(`select setval('${index.table}_place_seq', ${mostScanned})`);
    await insertVectors(
      db,
      index,
      keys.map((context) => ({ context, chunk: 0, vector: vectorOn(context) })),
    );

    await db.transaction(async (tx) => {
      // So few rows would be scanned. This leaves the planner only the index to order them by.
      await tx.query("set local enable_seqscan = off");
      const statements = vi.spyOn(tx, "query");
      for (const [topic, from] of [undefined, undefined, "ann", "ben"].entries()) {
        const filter = filterOf({ bus: bus.bus, space: "default" }, { from });
        const query = vectorQueryOf(index, vectorOn(topic));
        const exact = await nearestExactly(tx, filter, query, 5);
        expect(exact).toHaveLength(5);
        expect((await nearestChunks(tx, filter, query, 40)).slice(0, 5)).toEqual(exact);
      }
      const [walk, values] = statements.mock.lastCall!;
      expect(JSON.stringify(await tx.query(`explain ${walk}`, values))).toContain(
        sketched ? "_sketch_idx" : "_embedding_idx",
      );
    });
  },
);

test("background work on the embedded database waits for a search, goes one at a time, and is never held for good", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  try {
    const [embedded, server] = ["embedded", "server"].map((kind) => ({ db: { kind } }) as any);
    const gone: string[] = [];
    await giveWay(embedded);
    await withRightOfWay(server, () => giveWay(server));
    await withRightOfWay(embedded, async () => {
      for (const name of ["first", "second"]) void giveWay(embedded).then(() => gone.push(name));
      await vi.advanceTimersByTimeAsync(50);
      expect(gone).toEqual([]);
    });
    await vi.advanceTimersByTimeAsync(0);
    expect(gone).toEqual(["first"]);
    await withRightOfWay(embedded, () => vi.advanceTimersByTimeAsync(50));
    expect(gone).toEqual(["first", "second"]);

    await withRightOfWay(embedded, () => Promise.all([giveWay(embedded), vi.advanceTimersByTimeAsync(100)]));
  } finally {
    vi.useRealTimers();
  }
});
