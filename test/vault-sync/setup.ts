import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { Mirror, type MirrorOptions } from "../../vault-sync/mirror.js";
import type { TestBus } from "../support/bus.js";
import { afterFile, tempFolder } from "../support/database.js";
import { readVault } from "../support/vault.js";

/** A new space, and a mirror of it that syncs when the test says. */
export async function mirrored(
  bus: TestBus,
  { folder = tempFolder(), ...options }: Partial<MirrorOptions> = {},
) {
  const space = await bus.space();
  const mirror = new Mirror({
    folder,
    bus: bus.client,
    now: bus.clock.now,
    ...options,
    filter: { space: space.name, ...options.filter },
  });
  afterFile(() => mirror.close());
  const read = (path: string) => readFileSync(join(folder, path), "utf8");
  const write = (path: string, content: string | Buffer) => writeFileSync(join(folder, path), content);
  return {
    space,
    folder,
    mirror,
    read,
    write,
    edit: (path: string, change: (text: string) => string) => write(path, change(read(path))),
    files: () => readVault(folder),
    pathOf: (id: string) => [...readVault(folder).keys()].find((path) => path.endsWith(`${id}.md`))!,
    async sync() {
      const { written, problem } = await mirror.sync();
      expect(problem).toBeUndefined();
      return written;
    },
  };
}
