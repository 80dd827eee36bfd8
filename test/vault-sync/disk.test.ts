import childProcess from "node:child_process";
import fs, {
  chmodSync,
  existsSync,
  mkdirSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { createClient } from "../../src/client/index.js";
import { commit, eventually, startBus, type TestBus } from "../support/bus.js";
import { mirrored } from "./setup.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const spaceNamed = (name: string) => ({ ...createClient({ url: bus.url, space: name }), name, url: "" });

describe("the disk", () => {
  test("an Inbox note with a name of 252 bytes is taken, or gets its fault note", async () => {
    const { space, sync, write, read, pathsIn } = await mirrored(bus);
    write(`Inbox/${"語".repeat(83)}.md`, "---\nsubmit: true\n---\nTaken");
    write(`Inbox/${"x".repeat(249)}.md`, "---\nsubmit: true\npriority: Hihg\n---\nHeld");
    await sync();
    expect(await space.status()).toMatchObject({ contexts: 1, holds: 1 });
    expect(read(pathsIn("Inbox").find((path) => path.endsWith("(fault).md"))!)).toContain(
      "Did you mean High?",
    );
  });

  test("no file in the vault stops the mirror for the others, and all heals once it is gone", async () => {
    const space = await bus.space();
    const blocked = await space.remember(commit("Blocked", { at: "2020-01-01", from: "ann", thread: "t" }));
    const { id } = await space.remember({ body: "Always mirrored", at: "2021-01-01" });
    const key = `Contexts/${space.name}/2020-01/${blocked.id}`;
    const place = fc.constantFrom(
      ...[
        "Home.md",
        "Bases",
        "Bases/Holds.base",
        "Templates",
        "Inbox",
        "Agents",
        "Threads",
        "Lineage",
        ".obsidian",
      ],
      ...[
        `Contexts/${space.name}/2020-01`,
        `Contexts/${space.name}/2020-01/Blocked ${blocked.id}.md`,
        `Threads/${space.name}/thread t.md`,
      ],
      ...[
        "Inbox/a.md",
        "Inbox/a (fault).md",
        `Inbox/${"é".repeat(126)}.md`,
        "Inbox/a\n#[b].md",
        "Mine/x.canvas",
        "Mine/.ctxbus",
      ],
    );
    const content = fc.oneof(
      fc.uint8Array().map(Buffer.from),
      fc.constantFrom(
        ...[
          "",
          "---\nsubmit: true\nspace: ../x\n---\nText",
          "---\nsubmit: true\na: &a [*a]\n---\n",
          "---\nsubmit: true\n---\n\0",
        ],
        ...[
          `---\nsubmit: true\na: ${"[".repeat(5000)}\n---\n`,
          `---\nctxbus: ${key}\nverdict: [1]\n---\n`,
          `{"id":"Lineage/../../x"}`,
        ],
        `---\nctxbus: "Threads/${space.name}/thread t|"\nctxbus_thread: "%"\n---\n`,
      ),
    );
    const file = fc.tuple(
      place,
      fc.constantFrom("file", "file", "folder", "loop", "closed", "huge"),
      content,
    );
    for (const obstacles of fc.sample(fc.array(file, { minLength: 3, maxLength: 6 }), {
      seed: 16,
      numRuns: Number(process.env.VAULT_RUNS ?? 12),
    })) {
      const { mirror, folder, write, sync } = await mirrored(bus, { space });
      const tops = obstacles.flatMap(([path, kind, bytes]) => {
        const file = join(folder, path);
        try {
          mkdirSync(join(file, kind === "folder" ? "" : ".."), { recursive: true });
          if (kind === "loop") symlinkSync(file, file);
          else if (kind !== "folder") writeFileSync(file, bytes, { flag: "wx" });
          if (kind === "closed") chmodSync(file, 0);
          if (kind === "huge") truncateSync(file, 3 * 2 ** 30);
          return file;
        } catch {
          // An earlier obstacle has its place.
          return [];
        }
      });
      const { stopped } = await mirror.sync();
      const isMirrored = existsSync(join(folder, `Contexts/${space.name}/2021-01/Always mirrored ${id}.md`));
      expect({ stopped, isMirrored }, JSON.stringify(obstacles).slice(0, 2000)).toEqual({
        stopped: false,
        isMirrored: true,
      });
      for (const top of tops) rmSync(top, { recursive: true, force: true });
      write("Inbox/After.md", "---\nsubmit: true\n---\nAfter");
      await sync();
      expect(fs.readFileSync(join(folder, "Inbox/After.md"), "utf8")).toContain("remembered:");
      await mirror.close();
    }
  });

  test("a file that is in the way is named, without its title", async () => {
    const { space, mirror, folder, sync, pathOf } = await mirrored(bus);
    const { id } = await space.remember({ body: "Private words", at: "2020-01-01" });
    const path = join(folder, `Contexts/${space.name}/2020-01/Private words ${id}.md`);
    mkdirSync(path, { recursive: true });
    expect((await mirror.sync()).problem).toBe(
      `Contexts/${space.name}/2020-01/…${id}.md is a link or a folder, and is left alone.`,
    );
    rmSync(path, { recursive: true });
    await sync();
    expect(pathOf(id)).toBeDefined();
  });

  test("notes that a power cut has emptied or lost are written again", async () => {
    const { space, sync, write, pathOf, folder, mirror, read } = await mirrored(bus);
    const { results } = await space.rememberMany({ contexts: ["Emptied", "Lost"] });
    await sync();
    const [emptied, lost] = results.map(({ id }) => pathOf(id)) as [string, string];
    const running = read(".ctxbus/state.json");
    await mirror.close();
    write(".ctxbus/state.json", running);
    write(emptied, "");
    rmSync(join(folder, lost));
    await sync();
    expect([read(emptied), read(lost)]).toEqual([
      expect.stringContaining("# Emptied"),
      expect.stringContaining("# Lost"),
    ]);
  });

  test("a clean stop counts its notes as written only once the disk has them", async () => {
    const { space, sync, pathOf, folder, mirror } = await mirrored(bus);
    async function comesBack(body: string) {
      const { id } = await space.remember({ body });
      await sync();
      const path = join(folder, pathOf(id));
      await mirror.close();
      rmSync(path);
      await sync();
      return existsSync(path);
    }
    expect(await comesBack("Deleted by a person")).toBe(false);
    const syncing = vi.spyOn(childProcess, "execFileSync").mockImplementation(() => {
      throw new Error("The disk did not answer.");
    });
    syncBuiltinESMExports();
    const cameBack = await comesBack("Lost with the power").finally(() => {
      syncing.mockRestore();
      syncBuiltinESMExports();
    });
    expect(cameBack).toBe(true);
  });

  // Linux's own recursive watcher stands in for that of Windows and macOS.
  test("where one watcher can serve a tree, there is only one, and a space named aux has a folder", async () => {
    const space = spaceNamed("aux");
    await space.createSpace({ name: "aux" });
    const { id } = await space.remember({ body: "Judge me" });
    const { sync, mirror, edit, pathOf } = await mirrored(bus, { space });
    await sync();
    await mirror.close();
    const [platform, watch] = [
      vi.spyOn(process, "platform", "get").mockReturnValue("darwin"),
      vi.spyOn(fs, "watch"),
    ];
    syncBuiltinESMExports();
    onTestFinished(() => {
      platform.mockRestore();
      watch.mockRestore();
      syncBuiltinESMExports();
    });
    mirror.live = true;
    await sync();
    expect(watch.mock.calls.filter(([, options]) => (options as any).recursive === false)).toEqual([]);
    expect(watch.mock.calls.filter(([, options]) => (options as any).recursive)).toHaveLength(1);
    expect(pathOf(id)).toMatch(/^Contexts\/aux_\//);
    edit(pathOf(id), (text) => text.replace("verdict:", "verdict: pin"));
    await eventually(async () => {
      await sync();
      expect((await space.resolve({ ref: id })).reliability.pinnedAt).toBeDefined();
    });
  });
});
