import { expect, test } from "vitest";
import { divisionOf } from "../../src/features/recall/meaning/scanned.js";
import { openVectorIndex } from "../../src/features/recall/queries/vector-indexes.js";
import { insertVectors } from "../../src/features/recall/queries/vectors.js";
import { eventually, startBus } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { ownPostgres } from "../support/services.js";
import { topicalVectors } from "../support/vectors.js";

test("when the database comes back without its last vectors, a running bus scans those that take their places", async () => {
  const postgres = await ownPostgres();
  const { bus, client } = await startBus({ data: tempFolder(), databaseUrl: postgres.url });
  await client.rememberMany({ contexts: ["One", "Two", "Three"].map((body) => ({ body })) });
  const index = await openVectorIndex(bus.db, "a model", { dimensions: 96, sketched: true });
  const [kept, lost, later] = [0, 1, 2].map(topicalVectors(96, 18));
  const insert = (context: number, vector: Float32Array) =>
    insertVectors(bus.db, index, [{ context, chunk: 0, vector }]);
  const scanned = async () => (await divisionOf(bus, index, "default")).scanned!;
  await insert(1, kept!);
  await insert(2, lost!);
  expect((await scanned()).lastKey).toBe(2);

  // As a replica has it that was promoted while it lagged.
  await bus.db.query(`delete from ${index.table} where place = 2`);
  await bus.db.query(`select setval('${index.table}_place_seq', 1)`);
  await postgres.control("restart");
  await eventually(() => insert(3, later!));

  const { signs, lastKey } = await eventually(scanned);
  expect([signs.nearest(later!, 10), lastKey]).toEqual([[2, 1], 3]);
});
