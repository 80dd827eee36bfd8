import { posix } from "node:path";
import { jsonIn } from "../../src/core/text/json.js";
import type { Unswept } from "../disk/journal.js";
import type { Vault } from "../disk/vault.js";
import { inertLine } from "../format/inert.js";
import { decoded, isAddress, type Link, linksIn, replaceLinks } from "../format/links.js";
import { fileNameFor, fileTitle, folderFor, handleOf, nameOf } from "../notes/file-names.js";
import { erasedTitle } from "../notes/wording.js";

/** One of the mirror's files, to which links may have gone wrong. */
interface Changed {
  key: string;
  /** Where it is, and where it has been. */
  paths: string[];
  /** Titles that no link to it may show, and what they give way to. */
  titles: { title: string; now: string }[];
}

const spaceFolder = /(?:^|\/)(?:contexts|lineage|threads)\/([^/]+)\//;

/** Obsidian finds a file whatever the case of the link. */
function folded(path: string): string {
  return path.normalize("NFC").toLowerCase();
}

/** Makes links follow the files that have moved, and takes erased titles out of them. It changes no link that works. */
export class LinkMender {
  readonly #vault: Vault;
  /** By each name and handle that a link to them may use. */
  readonly #changed = new Map<string, Changed[]>();
  /** Every file of the vault, by its name. */
  readonly #existing = new Map<string, string[]>();

  constructor(vault: Vault, entries: Unswept[], paths: string[]) {
    this.#vault = vault;
    const byKey = new Map<string, Changed>();
    for (const entry of entries) {
      if (entry.kind === "erased") continue;
      const changed = byKey.get(entry.key) ?? {
        key: entry.key,
        paths: [folded(vault.pathOf(entry.key))],
        titles: [],
      };
      if (entry.kind === "moved") changed.paths.push(folded(entry.from));
      else changed.titles.push(entry);
      byKey.set(entry.key, changed);
    }
    for (const changed of byKey.values()) {
      const names = [...changed.paths.map(nameOf), handleOf(fileNameFor(changed.key)) ?? []].flat();
      for (const name of new Set(names)) push(this.#changed, name, changed);
    }
    if (byKey.size > 0) for (const path of paths.map(folded)) push(this.#existing, nameOf(path), path);
  }

  /** The text of the note or canvas at `path`, mended. */
  mended(path: string, text: string): string {
    if (this.#changed.size === 0) return text;
    if (!/\.canvas$/i.test(path))
      return replaceLinks(text, (link, isWikilink) => this.#mendedLink(path, link, isWikilink));
    return text.replace(
      /("(file|text)"\s*:\s*)("(?:[^"\\]|\\.)*")/g,
      (whole, lead: string, field: string, json: string) => {
        const value = String(jsonIn(json));
        const meant = field === "file" ? this.#meant(path, value) : undefined;
        const moved = meant?.isBroken ? this.#vault.pathOf(meant.changed.key) : value;
        const mended = field === "text" ? this.mended(`${path}.md`, value) : moved;
        return mended === value ? whole : lead + JSON.stringify(mended);
      },
    );
  }

  /** Whether the note at `path` links to an erased context by more than that word. */
  showsErased(path: string, text: string): boolean {
    return linksIn(text).some(({ target, label }) => {
      const changed = label === erasedTitle ? undefined : this.#meant(path, target)?.changed;
      return changed !== undefined && changed.titles.length > 0;
    });
  }

  #mendedLink(path: string, link: Link, isWikilink: boolean): Link | undefined {
    const meant = isAddress(link.target) ? undefined : this.#meant(path, link.target);
    if (!meant) return undefined;
    const { changed, isBroken } = meant;
    const now = this.#vault.pathOf(changed.key);
    const anchor = link.anchor && decoded(link.anchor.slice(1));
    const mended = {
      target: isBroken ? spelledLike(link.target, path, now, isWikilink) : link.target,
      anchor: anchor && retitled(anchor, changed) !== anchor ? undefined : link.anchor,
      label: link.label && retitled(link.label, changed),
    };
    const isSame =
      mended.target === link.target && mended.anchor === link.anchor && mended.label === link.label;
    return isSame ? undefined : mended;
  }

  /** The changed file that a link in the note at `path` leads to, or led to. */
  #meant(path: string, written: string): { changed: Changed; isBroken: boolean } | undefined {
    const target = folded(/\.(?:md|canvas)$/i.test(written) ? written : `${written}.md`);
    const name = nameOf(target);
    const candidates = [
      ...(this.#changed.get(name) ?? []),
      ...(this.#changed.get(handleOf(name) ?? "") ?? []),
    ];
    if (candidates.length === 0) return undefined;
    const relative = posix.join(posix.dirname(folded(path)), target);
    const leadsTo = (file: string): boolean =>
      file === relative || `/${file}`.endsWith(`/${target.replace(/^\//, "")}`);

    const present = this.#existing.get(name)?.filter(leadsTo) ?? [];
    if (present.length > 0) {
      const changed = candidates.find(({ paths: [now = ""] }) => present.includes(now));
      return changed && { changed, isBroken: false };
    }
    // The same context can be in several spaces.
    const space = spaceFolder.exec(target)?.[1];
    const isItsSpace = ({ key }: Changed): boolean =>
      space === undefined || folderFor(key).split("/")[1] === space;
    const changed =
      candidates.find(({ paths }) => paths.some(leadsTo)) ??
      (handleOf(name) ? candidates.find(isItsSpace) : undefined);
    return changed && { changed, isBroken: true };
  }
}

/** A label without the titles that are to go. The rest of it is a person's own words. */
function retitled(label: string, { titles }: Changed): string {
  let text = label;
  for (const { title, now } of titles.filter((one) => one.title !== "")) {
    const words = folded(fileTitle(inertLine(text).replace(/ ctx_[0-9a-f]+$/, "")));
    if (text === title || (words !== "" && words === folded(fileTitle(title)))) text = now;
    // A single word is in many a label by chance.
    else if (title.includes(" ")) text = text.replaceAll(title, () => now);
  }
  return text;
}

/** A link to `file` in the style of the one that it replaces: by name alone, relative, or from the vault's top. */
function spelledLike(old: string, from: string, file: string, isWikilink: boolean): string {
  const isByName = !old.includes("/") && handleOf(nameOf(file)) !== undefined;
  const isFromTop = isWikilink || old.startsWith("/") || old.split("/")[0] === file.split("/")[0];
  const isRelative = /^\.\.?\//.test(old) || !isFromTop;
  const target = isByName
    ? nameOf(file)
    : isRelative
      ? posix.relative(`/${posix.dirname(from)}`, `/${file}`)
      : file;
  return /\.md$/i.test(old) ? target : target.replace(/\.md$/, "");
}

function push<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
