import { cpSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { startBus, type TestBus } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { ctxbus } from "../support/program.js";
import { readVault } from "../support/vault.js";
import { mirrored } from "../vault-sync/setup.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});

async function ingesting(files: Record<string, string | Buffer>) {
  const [space, folder] = [await bus.space(), tempFolder()];
  function write(path: string, content: string | Buffer) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  for (const [path, content] of Object.entries(files)) write(path, content);
  async function ingest(path = folder) {
    const { stdout, stderr } = await ctxbus([
      "ingest",
      path,
      "--url",
      bus.url,
      "--space",
      space.name,
      "--json",
    ]);
    expect(stderr).not.toMatch(/Error/);
    return JSON.parse(stdout);
  }
  const active = async () =>
    (await space.recall({ status: "active" })).results.map(({ record }) => record.context).sort();
  return { space, folder, write, ingest, active };
}

const record = (title: string, status: string, text: string) =>
  `# ${title}\n\nDate: 2016-02-12\n\n## Status\n\n${status}\n\n## Decision\n\n${text}\n`;

test("a vault comes in with its titles, dates and links, and a second run adds nothing", async () => {
  const { space, folder, ingest } = await ingesting({
    "adr/0001-redis.md": record(
      "Queue in Redis",
      "Superseded by [2](0002-postgres.md)",
      "The queue is in Redis.",
    ),
    "adr/0002-postgres.md": record("Queue in Postgres", "Accepted", "Use one table. See [[Gardening]]."),
    "Gardening.md":
      "---\ntags: [home]\n---\n# Beds\n\n#Mode: Nonsense\nreply_ctx_0123456789abcdef, and [[0002-postgres]]",
    "2024-01-01.md": "Nothing happened.",
    "2024-01-02.md": Buffer.from("\ufeffNothing happened.", "utf16le"),
    "Long.txt": `${"A line about nothing much.\n".repeat(300)}The forklift key is in the blue box.\n${"Another line.\n".repeat(300)}`,
    "photo.png": "x",
    "Empty.md": "",
  });
  const other = await mirrored(bus, { folder, below: "Bus" });
  await other.space.remember({ body: "A note of the mirror's" });
  await other.sync();
  const before = readVault(folder);

  const report = await ingest();
  expect(report).toMatchObject({ added: 6, warnings: [] });
  const reasonFor = (name: string) => report.skipped.find(({ file }: any) => file.endsWith(name)).reason;
  expect(["photo.png", "Empty.md", "Home.md"].map(reasonFor)).toEqual([
    "It is not Markdown or text.",
    "It is empty.",
    "It is the mirror's own.",
  ]);
  const best = async (query: string) => (await space.recall({ query })).results[0]!;
  const decision = await best("Is the queue in Redis?");
  expect(decision).toMatchObject({
    saidAt: "2016-02-12T00:00:00.000Z",
    record: { mode: "Commit", context: "Queue in Postgres" },
  });
  expect((await best("gardening beds")).record).toMatchObject({ context: "Beds", tags: ["home"] });
  expect((await best("forklift key")).excerpt).toContain("blue box");
  const { links, referencedBy } = await space.resolve({ ref: decision.id });
  expect([...links, ...referencedBy].map(({ title }) => title).sort()).toEqual(["Beds", "Queue in Redis"]);

  const { events } = await space.status();
  expect(await ingest()).toMatchObject({ added: 0, updated: 0, unchanged: 6 });
  expect([(await space.status()).events, readVault(folder)]).toEqual([events, before]);
});

test("a file that changes, is superseded later, is renamed or moves has one current context", async () => {
  const { folder, write, ingest, active } = await ingesting({
    "adr/1-a.md": record("A", "Accepted", "One."),
    "adr/2-b.md": record("B", "Accepted", "Two."),
    "Old name.md": "See [[2-b]].",
    "Gone.md": "Soon gone.",
  });
  await ingest();
  write("adr/1-a.md", record("A", "Superseded by ADR-2", "One."));
  await ingest(join(folder, "adr/1-a.md"));
  expect(await active()).toEqual(["B", "Gone", "Old name"]);

  renameSync(join(folder, "Old name.md"), join(folder, "New name.md"));
  rmSync(join(folder, "Gone.md"));
  expect(await ingest()).toMatchObject({
    updated: 1,
    unchanged: 2,
    warnings: [{ reason: expect.stringMatching(/is gone.* ctxbus retract ctx_\w+ --space \S+$/) }],
  });

  const moved = tempFolder();
  write("adr/2-b.md", record("B again", "Accepted", "Three."));
  cpSync(folder, moved, { recursive: true });
  rmSync(join(folder, "adr"), { recursive: true });
  expect(await ingest(moved)).toMatchObject({ added: 0, updated: 1, unchanged: 2 });
  expect(await active()).toEqual(["B again", "Gone", "New name"]);
});

test("what was erased or retracted does not come back, and a missing path is named", async () => {
  const { space, ingest, active, folder } = await ingesting({ "Erased.md": "One", "Retracted.md": "Two" });
  const [erased, retracted] = (await ingest()).documents;
  await space.erase({ ref: erased.id });
  await space.feedback({ ref: retracted.id, verdict: "retract" });
  expect(await ingest()).toMatchObject({
    added: 0,
    unchanged: 1,
    skipped: [{ reason: expect.stringContaining("erased") }],
  });
  expect(await active()).toEqual([]);
  expect(await ctxbus(["ingest", join(folder, "nope"), "--url", bus.url])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("nope: There is no such file."),
  });
});
