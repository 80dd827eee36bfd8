import fs, { existsSync, mkdirSync, readdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { beforeAll, expect, test, vi } from "vitest";
import { commit, day, eventually, startBus, type TestBus } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { ctxbus, launch } from "../support/program.js";
import { readVault } from "../support/vault.js";
import { mirrored } from "./setup.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const contextNotes = (folder: string) =>
  [...readVault(folder)].filter(([path]) => path.startsWith("Contexts/"));

test("a note is rewritten for decay only when its band changes", async () => {
  const { space, sync, read, pathOf } = await mirrored(bus);
  const { id } = await space.remember({ body: "It fades in 15.4 days, and is stale in 52.1" });
  await sync();
  const bands = [];
  for (const days of [10, 10, 10, 30]) {
    bus.clock.pass(days * day);
    bands.push([await sync(), /Reliability: (\w+)/.exec(read(pathOf(id)))![1]]);
  }
  expect(bands).toEqual([
    [0, "fresh"],
    [1, "fading"],
    [0, "fading"],
    [1, "stale"],
  ]);
});

test("filters leave contexts out, and no link dangles for it", async () => {
  const { space, sync, folder } = await mirrored(bus, {
    filter: { zone: "/billing", since: Date.parse("2026-01-01") },
  });
  const outside = await space.remember(commit("Elsewhere", { targetZone: "/search" }));
  await space.remember(commit("Too old", { targetZone: "/billing", at: "2025-01-01" }));
  const { id } = await space.remember(
    commit("Wanted", { targetZone: "/billing/export", refs: [outside.id] }),
  );
  await sync();
  expect(contextNotes(folder)).toEqual([
    [expect.stringContaining(id), expect.not.stringContaining(outside.id)],
  ]);
});

test("it writes through no symlink, and over no file of someone else's", async () => {
  const { space, mirror, folder, write, read } = await mirrored(bus);
  const outside = tempFolder();
  symlinkSync(outside, join(folder, "Agents"));
  mkdirSync(join(folder, ".obsidian"));
  write("Home.md", "My own home");
  await space.remember({ from: "ann", body: "Her note would be under the link" });
  await space.remember({ body: "Unaffected" });
  expect((await mirror.sync()).problem).toContain("is a link");
  expect([readdirSync(outside), readdirSync(join(folder, ".obsidian")), read("Home.md")]).toEqual([
    [],
    [],
    "My own home",
  ]);
  expect(contextNotes(folder)).toHaveLength(2);
});

test.each([
  ["ENOSPC", "full"],
  ["EROFS", "read-only"],
])("a disk that answers %s shows in status, holds up no write, and heals", async (code, word) => {
  const { space, sync, mirror, folder } = await mirrored(bus, { reports: true });
  await sync();
  const failing = vi.spyOn(fs, "writeFileSync").mockImplementation(() => {
    throw Object.assign(new Error(code), { code, syscall: "write" });
  });
  syncBuiltinESMExports();
  await space.remember({ body: "Written all the same" });
  await mirror.sync();
  failing.mockRestore();
  syncBuiltinESMExports();
  expect(await space.status()).toMatchObject({
    backlog: { mirror: 1 },
    mirrors: [{ problem: expect.stringContaining(word) }],
  });
  await sync();
  expect((await space.status()).mirrors).toEqual([{ name: "local", backlog: 0 }]);
  expect(contextNotes(folder)).toHaveLength(1);
});

test("the default vault is rebuilt when it is deleted, and nothing in the bus is lost", async () => {
  const { client, config } = await startBus({ vault: undefined });
  const vault = join(config.data!, "vault");
  await client.remember({ body: "Still here" });
  for (const _round of ["first", "again"]) {
    await eventually(async () =>
      expect([contextNotes(vault).length, (await client.status()).backlog.mirror]).toEqual([1, 0]),
    );
    rmSync(vault, { recursive: true, maxRetries: 5 });
  }
  expect((await client.status()).contexts).toBe(1);
});

test("vault sync survives a kill and a restart of the bus, writes nothing twice, and waits for --rebuild after its vault vanished", async () => {
  const first = await startBus({ adminKey: "the-admin-key" });
  for (let start = 0; start < 3000; start += 500)
    await Promise.all(
      Array.from({ length: 500 }, (_, index) => first.client.remember({ body: `Note ${start + index}` })),
    );
  const folder = join(tempFolder(), "vault");
  const env = { XDG_STATE_HOME: tempFolder() };
  const args = ["vault", "sync", folder, "--url", first.url, "--key", "the-admin-key"];
  const killed = launch(args, env);
  await vi.waitFor(() => expect(existsSync(join(folder, "Contexts"))).toBe(true), {
    timeout: 30_000,
    interval: 2,
  });
  await killed.stop("SIGKILL");
  expect(contextNotes(folder).length).toBeLessThan(3000);

  expect((await ctxbus([...args, "--once"], { env })).code).toBe(0);
  expect(contextNotes(folder).filter(([, text]) => text.includes("Write below this line"))).toHaveLength(
    3000,
  );
  const stamps = () =>
    [...readVault(folder).keys()].map((path) => [path, statSync(join(folder, path)).mtimeMs]);
  const before = stamps();
  expect((await ctxbus([...args, "--once"], { env })).stdout).toContain(" 0 files");
  expect(stamps()).toEqual(before);

  const live = launch(args, env);
  await live.printed(/in sync/);
  await first.bus.close();
  await eventually(() => expect(live.output.stderr).toContain("Trying again"));
  const second = await startBus({ ...first.config, port: Number(new URL(first.url).port) });
  await second.client.remember({ body: "After the restart" });
  await eventually(() => expect(contextNotes(folder)).toHaveLength(3001));
  expect(await live.stop()).toBe(0);

  rmSync(folder, { recursive: true });
  expect(await ctxbus([...args, "--once"], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--rebuild"),
  });
  expect(existsSync(folder)).toBe(false);
  await ctxbus([...args, "--once", "--rebuild"], { env });
  expect(contextNotes(folder)).toHaveLength(3001);
}, 240_000);
