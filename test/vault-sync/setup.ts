import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { load } from "js-yaml";
import { expect } from "vitest";
import { Mirror, type MirrorOptions } from "../../vault-sync/mirror.js";
import type { Space, TestBus } from "../support/bus.js";
import { afterFile, tempFolder } from "../support/database.js";
import { readVault } from "../support/vault.js";

type Options = Partial<MirrorOptions> & {
  space?: Space /** The mirror's folder within the vault. */;
  below?: string;
};

/** A new space, and a mirror of it that syncs when the test says. Paths are from the top of the vault. */
export async function mirrored(
  bus: TestBus,
  { folder = tempFolder(), below, space: given, ...options }: Options = {},
) {
  const space = given ?? (await bus.space());
  if (below) mkdirSync(join(folder, ".obsidian"), { recursive: true });
  const mirror = new Mirror({
    folder: join(folder, below ?? ""),
    bus: bus.client,
    now: bus.clock.now,
    ...options,
    filter: { space: space.name, ...options.filter },
  });
  afterFile(() => mirror.close());
  const read = (path: string) => readFileSync(join(folder, path), "utf8");
  const made = (path: string) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    return join(folder, path);
  };
  const write = (path: string, content: string | Buffer) => writeFileSync(made(path), content);
  const files = () => readVault(folder);
  return {
    space,
    folder,
    mirror,
    read,
    write,
    files,
    edit: (path: string, change: (text: string) => string) => write(path, change(read(path))),
    move: (from: string, to: string) => renameSync(join(folder, from), made(to)),
    pathOf: (id: string, ending = "md") =>
      [...files().keys()].find((path) => path.endsWith(`${id}.${ending}`))!,
    pathsIn: (top: string) => [...files().keys()].filter((path) => path.startsWith(`${top}/`)).sort(),
    filesWith: (words: RegExp) =>
      [...files()].filter(([path, text]) => words.test(path + text)).map(([path]) => path),
    async sync() {
      const { written, problem } = await mirror.sync();
      expect(problem).toBeUndefined();
      return written;
    },
  };
}

export function propertiesIn(note: string) {
  return load(/^---\n([\s\S]*?)\n---\n/.exec(note)![1]!) as Record<string, any>;
}

/** The links and cards that lead nowhere, as Obsidian would resolve them. */
export function brokenLinks(files: Map<string, string>) {
  const paths = [...files.keys()].map((path) => `/${path}`);
  return [...files].flatMap(([path, text]) => {
    if (!/\.(?:md|canvas)$/.test(path)) return [];
    const found = text
      .replace(/`.*`/g, "")
      .matchAll(/\[\[([^\]|#\\]+)|\]\((?!http)(?:\.\.\/)*([^)#]+)|"file": ?"([^"]+)"/g);
    return [...found]
      .map(([, wikilink, link, card]) => wikilink ?? card ?? decodeURIComponent(link!))
      .filter(
        (target) => !paths.some((file) => file.endsWith(`/${target}`) || file.endsWith(`/${target}.md`)),
      )
      .map((target) => `${path} -> ${target}`);
  });
}
