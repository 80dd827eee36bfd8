import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { lockFolder } from "../../src/core/folder-lock.js";
import { packagePath } from "../../src/platform/package.js";
import { afterFile, tempFolder } from "../support/database.js";

/** Another process takes the lock, with a TMPDIR of its own. */
async function holdElsewhere(folder: string) {
  const script = `
    const { lockFolder } = await import(${JSON.stringify(pathToFileURL(packagePath("dist/src/core/folder-lock.js")))});
    await lockFolder(process.argv[1], "Refused");
    console.log("Held");
    process.stdin.resume();`;
  const env = { ...process.env, TMPDIR: tempFolder() };
  const child = spawn(process.execPath, ["--input-type=module", "--eval", script, folder], { env });
  afterFile(() => child.kill());
  await once(child.stdout, "data");
  return () => child.kill("SIGKILL") && once(child, "exit");
}

test.each([1, 100, 240])(
  "a folder with a name of %i letters has one holder, until it dies",
  async (length) => {
    const folder = join(tempFolder(), "d".repeat(length));
    const link = join(tempFolder(), "link");
    mkdirSync(folder);
    symlinkSync(folder, link);
    const kill = await holdElsewhere(folder);
    // The lock is in the folder itself, where a process in another container sees it too.
    expect(readdirSync(join(folder, "lock"))).toHaveLength(1);
    for (const path of [folder, link]) await expect(lockFolder(path, "In use")).rejects.toThrow("In use");
    await kill();
    await (await lockFolder(link, "In use"))();
    expect(readdirSync(join(folder, "lock"))).toEqual([]);
  },
);

test("a holder that could not put its lock into the folder keeps out one that can", async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, "lock"), "In the way");
  await holdElsewhere(folder);
  rmSync(join(folder, "lock"));
  await expect(lockFolder(folder, "In use")).rejects.toThrow("In use");
});

test("of many that ask at once, no two get it", async () => {
  const folder = tempFolder();
  const outcomes = await Promise.allSettled(Array.from({ length: 8 }, () => lockFolder(folder, "In use")));
  const releases = outcomes.flatMap((outcome) => (outcome.status === "fulfilled" ? [outcome.value] : []));
  expect(releases.length).toBeLessThanOrEqual(1);
  await releases[0]?.();
});
