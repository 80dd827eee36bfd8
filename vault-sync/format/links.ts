/** The links, tags and comments of a person's Markdown, as Obsidian reads them: never inside code. */

export interface Link {
  /** A file's name or path, or an address. It is not percent-encoded. */
  target: string;
  /** A heading or block, with its `#`. */
  anchor?: string;
  label?: string;
}

const fenced = /^[ \t>]*(?<fence>`{3,}(?!.*`)|~{3,})[\s\S]*?(?:\n[ \t>]*\k<fence>|(?![\s\S]))/;
const inline = /(?<!`)(?<ticks>`{1,3})(?!`).{1,1000}?\k<ticks>/;

function outsideCode(...patterns: RegExp[]): RegExp {
  const sought = patterns.map(({ source }) => source).join("|");
  return new RegExp(`${fenced.source}|${inline.source}|(?<sought>${sought})`, "gmu");
}

type Groups = Record<string, string | undefined>;

function replaceSought(
  text: string,
  pattern: RegExp,
  change: (groups: Groups) => string | undefined,
): string {
  return text.replace(pattern, (whole: string, ...rest: unknown[]) => {
    const groups = rest.at(-1) as Groups;
    return groups.sought === undefined ? whole : (change(groups) ?? whole);
  });
}

const anyLink = outsideCode(
  /\[\[(?<name>[^[\]|#\n]{1,1000}?)(?<anchor>#[^[\]|\n]{0,1000}?)?(?:(?<bar>\\?\|)(?<alias>[^[\]\n]{0,1000}))?\]\]/,
  /\[(?<text>[^[\]\n]{0,1000})\]\((?:<(?<spaced>[^<>\n]{1,1000})>|(?<url>(?:[^\s()]|\([^\s()]{0,100}\)){1,1000}))(?<hint> "[^"\n]{0,1000}")?\)/,
);

/** Gives each link to `change`, and writes what it returns in the same syntax. All else stays as it is. */
export function replaceLinks(
  text: string,
  change: (link: Link, isWikilink: boolean) => Link | undefined,
): string {
  return replaceSought(
    text,
    anyLink,
    ({ name, anchor, bar = "|", alias, text: label, spaced, url, hint = "" }) => {
      if (name !== undefined) {
        const link = change({ target: name.trim(), anchor, label: alias }, true);
        return (
          link && `[[${link.target}${link.anchor ?? ""}${link.label === undefined ? "" : bar + link.label}]]`
        );
      }
      const [, path = "", fragment] = /^([^#]*)(#.*)?$/s.exec(spaced ?? url ?? "") ?? [];
      const link = change({ target: decoded(path), anchor: fragment, label }, false);
      if (!link) return undefined;
      const place = (spaced ? link.target : encoded(link.target)) + (link.anchor ?? "");
      return `[${link.label ?? ""}](${spaced ? `<${place}>` : place}${hint})`;
    },
  );
}

export function linksIn(text: string): Link[] {
  const links: Link[] = [];
  replaceLinks(text, (link) => void links.push(link));
  return links;
}

export function isAddress(target: string): boolean {
  return /^[a-z][a-z0-9+.-]*:(?! )/i.test(target);
}

export function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function encoded(path: string): string {
  return path.replace(/[ %()<>]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

// A comment that starts a line may be left open, and then hides the rest of the note.
const comment = outsideCode(/%%[\s\S]*?%%/, /^%%[\s\S]*/);

export function withoutComments(text: string): string {
  return text.includes("%%") ? replaceSought(text, comment, () => "") : text;
}

const tag = outsideCode(/(?<!\S)#(?<name>[\p{L}\p{M}\p{N}_/-]+)(?![\p{L}\p{M}\p{N}_/:-])/u);

/** A number is no tag, and nor is `#Mode:` or any other name before a colon. */
export function tagsIn(text: string): string[] {
  return [...text.matchAll(tag)]
    .flatMap(({ groups }) => groups?.name ?? [])
    .filter((name) => /\D/.test(name));
}
