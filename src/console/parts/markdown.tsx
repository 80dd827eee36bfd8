import purify from "dompurify";
import { Marked } from "marked";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

const escaped = (text: string): string => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

// HTML stays the text that it was, and an image becomes its description, so that nothing is loaded.
const marked = new Marked({
  breaks: true,
  renderer: {
    html: ({ text }) => escaped(text),
    image: ({ text, href }) => escaped(`[image: ${text} ${href}]`),
    checkbox: ({ checked }) => (checked ? "☑ " : "☐ "),
  },
});
const allowed = {
  ALLOWED_TAGS:
    "p br a em strong del code pre blockquote ul ol li h1 h2 h3 h4 h5 h6 hr table thead tbody tr th td".split(
      " ",
    ),
  ALLOWED_ATTR: ["href"],
  ALLOWED_URI_REGEXP: /^(?:https?|mailto):/i,
  RETURN_DOM_FRAGMENT: true as const,
};
/** Past this, parsing could hold up the page. */
const longest = 50_000;

export function Markdown({ text }: { text: string }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const content = purify.sanitize(htmlOf(text), allowed) ?? new DocumentFragment();
    for (const link of content.querySelectorAll("a"))
      Object.assign(link, { rel: "noopener noreferrer nofollow", target: "_blank" });
    holder.current?.replaceChildren(content);
  }, [text]);
  return <div class="prose" ref={holder} />;
}

function htmlOf(text: string): string {
  const plain = `<pre>${escaped(text)}</pre>`;
  try {
    return text.length > longest ? plain : marked.parse(text, { async: false });
  } catch {
    // Thousands of nested quotes overflow the parser's stack.
    return plain;
  }
}
