/** Markup that is safe to put into a page. Anything else is text, and is escaped. */
export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

export type Content = Html | string | number | false | undefined | readonly Content[];

/** Controls, and the marks that would reverse a line, are shown by their codes. */
const hidden = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu;

/** The result is ASCII, so that no shell or mail program can change a page by guessing its encoding. */
function escaped(text: string): string {
  return text
    .replace(/\r\n?/g, "\n")
    .replace(hidden, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .replace(/[&<>"']|[^\0-~]/gu, (mark) => `&#${mark.codePointAt(0)};`);
}

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (typeof content === "object") return content.map(markupOf).join("");
  return content === false || content === undefined ? "" : escaped(String(content));
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.map((part, place) => part + markupOf(contents[place])).join(""));
}
