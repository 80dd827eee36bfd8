import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { operations } from "../../../src/features/catalogue.js";
import { verifyReceipt } from "../../../src/features/ledger/verify/index.js";
import { startAgent } from "../../support/agents.js";
import { eventually, type Space, startBus, type TestBus } from "../../support/bus.js";
import { tempFolder } from "../../support/database.js";
import { a2a } from "../../support/http.js";
import { readVault } from "../../support/vault.js";
import { actionNames, histories, runs, type Scope, World } from "./history.js";
import { tablesHolding } from "./tables.js";

const vault = tempFolder();
const timeout = 60_000 * runs.numRuns;
let bus: TestBus;
let cardUrl: string;

beforeAll(async () => {
  bus = await startBus({ vault, allowPrivateUrls: true });
  const worker = await startAgent("worker", ["work"], ({ text, status, complete }) => {
    status(`Reading ${text.slice(-200)}`);
    complete("Done.");
  });
  cardUrl = worker.url;
});

async function newWorld(scope: Scope) {
  const space = await bus.space();
  await space.configure({ readLog: true });
  await space.register({ cardUrl });
  return new World(bus, space, scope);
}

test("the histories have every operation that writes a space's memory", () => {
  const others = "keys|agents|peers|spaces|dispatches|mirror|purge";
  const writing = operations.filter(
    ({ effect, route }) => effect !== "reads" && !route.match(`/v1/(${others})`),
  );
  expect(actionNames.map((name) => name.split(" ")[0])).toEqual(
    expect.arrayContaining(writing.map(({ name }) => name)),
  );
});

/** Without the name of the space, which a copy need not share. */
async function exportOf(space: Space) {
  const { lines } = await space.export();
  return { lines, compared: lines.replace(`"space":"${space.name}"`, "").split("\n") };
}

/** With the read log on, the vault's reads of a copy would give that a history of its own. */
async function snapshotOf(space: Space) {
  await space.configure({ readLog: false });
  // Writes the reads that still wait.
  await space.events();
  return exportOf(space);
}

test(
  "what is exported imports, whole or on top of an earlier export, and exports again the same",
  { timeout },
  () =>
    fc.assert(
      fc.asyncProperty(histories, async (history) => {
        const world = await newWorld({
          marker: "other",
          fields: { user: "ann", tags: ["a", "b"], thread: "t4" },
        });
        const { space } = world;
        const { verifierKey } = await space.ledger();
        await world.live(history.slice(0, 16));
        const earlier = await snapshotOf(space);
        await space.configure({ readLog: true });
        await world.live(history.slice(16));
        const { lines, compared } = await snapshotOf(space);

        const [whole, continued] = [await bus.space(), await bus.space()];
        await continued.import({ lines: earlier.lines, verifierKey });
        for (const copy of [whole, continued]) {
          await copy.import({ lines, verifierKey });
          expect((await exportOf(copy)).compared).toEqual(compared);
          expect(await copy.fsck()).toEqual({ ...(await space.fsck()), ok: true, problem: undefined });
          expect((await copy.status()).contexts).toBe((await space.status()).contexts);
        }
        const listed = async (one: Space) =>
          (await one.recall({ user: "*", thread: "t1", limit: 200 })).results.map(({ id }) => id);
        expect([await listed(whole), await listed(continued)]).toEqual([
          await listed(space),
          await listed(space),
        ]);
      }),
      runs,
    ),
);

const ways = {
  user: (marker: string) => ({
    fields: { user: `${marker}@example.com` },
    filter: { user: `${marker}@example.com` },
  }),
  tags: (marker: string) => ({ fields: { tags: ["also", marker] }, filter: { tags: [marker] } }),
  zone: (marker: string) => ({ fields: { targetZone: `/${marker}/below` }, filter: { zone: marker } }),
  thread: (marker: string) => ({
    fields: { thread: `${marker}-talk` },
    filter: { thread: `${marker}-talk` },
  }),
  id: () => ({ fields: {}, filter: undefined }),
};

/** What must be as it was. */
async function unmarked({ space, contexts, holds }: World) {
  const kept = [];
  for (const { id } of contexts.filter(({ marked }) => !marked)) {
    const { record, status, reliability, effective } = await space.resolve({ ref: id });
    kept.push({ id, record, status, effective, anchoredAt: reliability.anchoredAt });
  }
  for (const { id } of holds.filter(({ marked }) => !marked)) {
    const { state, message, drafts } = await space.hold({ id });
    kept.push({ id, state, message, drafts });
  }
  return kept;
}

async function answersOf({ space, contexts, tasks }: World, marker: string) {
  const answers: unknown[] = [
    await space.export(),
    await space.events({ limit: 1000 }),
    await space.holds({ state: "all" }),
    await space.watch({ expand: true, limit: 2000 }),
    await space.threads(),
    await space.speakers(),
    await space.tasks(),
    await space.brief({ user: "*" }),
    await space.recall({ user: "*", limit: 200 }),
    await space.trace({ ref: contexts[0]?.id ?? "", format: "html" }).catch(() => "Nothing was recorded."),
    (await space.recall({ user: "*", query: "body reason file metadata", asOf: bus.clock.iso() })).results,
  ];
  for (const { id } of contexts.filter(({ marked }) => marked)) answers.push(await space.prove({ ref: id }));
  for (const id of tasks) answers.push(await a2a(space.url).call("GetTask", { id }));
  return answers.flatMap(
    (answer) => JSON.stringify(answer).match(new RegExp(`.{0,200}${marker}.{0,40}`)) ?? [],
  );
}

test("after an erasure its marker is in no table, answer, export or note, and nothing else has changed", {
  timeout,
}, () => {
  let run = 0;
  return fc.assert(
    fc.asyncProperty(histories, async (history) => {
      const marker = `xyzzy${++run}q`;
      const { fields, filter } = Object.values(ways)[run % 5]!(marker);
      const world = await newWorld({ marker, fields });
      const { space } = world;
      await world.live([...history, { action: "remember", marked: true, dice: run }]);
      const { verifierKey } = await space.ledger();
      const before = await unmarked(world);
      await eventually(async () => expect((await space.status()).backlog.mirror).toBe(0));
      const notes = () =>
        [...readVault(vault)].filter((note) => note.join().includes(marker)).map(([path]) => path);
      expect([await tablesHolding(bus, marker), notes()]).not.toContainEqual([]);

      if (filter) {
        const planned = await space.eraseMany({ ...filter, dryRun: true });
        const { ids, kept, holds } = planned;
        expect(await space.eraseMany(filter)).toMatchObject({ ids, kept, holds, notClean: [] });
      } else {
        for (const { id } of world.contexts.filter(({ marked }) => marked)) await space.erase({ ref: id });
        for (const { id } of world.holds.filter(({ marked }) => marked)) await space.eraseMany({ hold: id });
      }

      expect({
        tables: await tablesHolding(bus, marker),
        notes: notes(),
        answers: await answersOf(world, marker),
      }).toEqual({
        tables: [],
        notes: [],
        answers: [],
      });
      expect(await unmarked(world)).toEqual(before);
      for (const { id } of world.contexts)
        expect(verifyReceipt(await space.prove({ ref: id }), verifierKey).id).toBe(id);
      expect((await space.fsck()).problem).toBeUndefined();
    }),
    runs,
  );
});
