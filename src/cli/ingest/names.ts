import { posix } from "node:path";
import { isAddress, linksIn } from "../../../vault-sync/format/links.js";

/** A document that others can point to. */
export interface Named {
  path: string;
  title: string;
  aliases: string[];
}

function folded(text: string): string {
  return text.normalize().toLowerCase();
}

function withoutEnding(path: string): string {
  return folded(path).replace(/\.(?:md|markdown|mdown|mkd|mdx|txt|text|rst|adoc|html)$/, "");
}

/** Finds the document that a link or a phrase means. */
export class Names<Item extends Named> {
  readonly #byName = new Map<string, Item[]>();

  constructor(items: Item[]) {
    for (const item of items) {
      const name = posix.basename(withoutEnding(item.path));
      const number = /^(?:adr)?[ _-]?(\d+)(?!-\d\d-)(?:\D|$)/.exec(name)?.[1];
      const names = [
        `file ${name}`,
        ...[item.title, ...item.aliases].map((title) => `title ${folded(title)}`),
        ...(number ? [`number ${posix.dirname(item.path)} ${Number(number)}`] : []),
      ];
      for (const key of names) {
        if (!this.#byName.get(key)?.push(item)) this.#byName.set(key, [item]);
      }
    }
  }

  /** As Obsidian and GitHub do: beside the linking file first, and then the nearest whose path ends so. */
  linked(from: string, target: string): Item | undefined {
    if (isAddress(target)) return undefined;
    const wanted = withoutEnding(target.replaceAll("\\", "/").replace(/\/$/, ""));
    const namesakes = this.#byName.get(`file ${posix.basename(wanted)}`) ?? [];
    const beside = posix.join(posix.dirname(folded(from)), wanted);
    const ending = `/${wanted.replace(/^\//, "")}`;
    return (
      namesakes.find(({ path }) => withoutEnding(path) === beside) ??
      nearest(
        from,
        namesakes.filter(({ path }) => withoutEnding(path).endsWith(ending)),
      ) ??
      this.#titled(from, target)
    );
  }

  /** What follows "Superseded by": links, numbers such as ADR-0012, a file's name or a title. */
  meant(from: string, line: string): Item[] {
    // The next sentence may link to something else.
    const [phrase = ""] = line.split(/(?<=[)\]]|\d{2})[.;] (?![^[]*\])|, see /);
    const links = linksIn(phrase);
    if (links.length > 0) {
      return links.flatMap(({ target, label = "" }) => {
        // A record may be linked by its address on the web, or under a name that it has since lost.
        const name = posix.basename(target);
        const inFolder = isAddress(target) ? this.linked(from, `./${name}`) : undefined;
        return (
          this.linked(from, target) ??
          inFolder ??
          (isAddress(target) ? [] : this.#numbered(from, `${name} ${label}`).slice(0, 1))
        );
      });
    }
    const words = phrase.replace(/^[\s"'`*_]+|[\s"'`*_.|]+$/g, "");
    const named = this.linked(from, words);
    return named ? [named] : this.#numbered(from, words);
  }

  #titled(from: string, title: string): Item | undefined {
    return nearest(from, this.#byName.get(`title ${folded(title)}`) ?? []);
  }

  #numbered(from: string, phrase: string): Item[] {
    const numbers = phrase
      .replace(/\d{4}-\d\d-\d\d/g, "")
      .matchAll(/(?:^\W*|\b(?:adr|decision|record|and)[\s#_-]*|#|\b(?=0\d))(\d+)(?!\d|\.\d)/gi);
    return [...numbers].flatMap(
      ([, number]) => this.#byName.get(`number ${posix.dirname(from)} ${Number(number)}`)?.[0] ?? [],
    );
  }
}

function nearest<Item extends Named>(from: string, items: Item[]): Item | undefined {
  const steps = ({ path }: Item): string[] => posix.relative(posix.dirname(from), path).split("/");
  const ups = (item: Item): number => steps(item).filter((step) => step === "..").length;
  return items.toSorted((one, other) => ups(one) - ups(other) || steps(one).length - steps(other).length)[0];
}
