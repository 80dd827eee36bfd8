// The mirror checks its text with markdown-it. Here marked, which shares no code with that, is the judge.
import fc from "fast-check";
import { marked } from "marked";
import { expect, test } from "vitest";
import { inertLine } from "../../vault-sync/format/inert.js";
import { inertBlock, textOfBlock } from "../../vault-sync/format/inert-markdown.js";
import { fileNameFor, folderFor, handleOf } from "../../vault-sync/notes/file-names.js";

test.each([
  "Use **Postgres**, _not_ ~~Redis~~.\n\n- one\n- two\n  1. nested\n\n> A quote",
  "## Plan\n\n| a | b |\n| - | - |\n| 1 | 2 |\n\n- [ ] Run `npm test`",
  "See [the docs](https://example.com/a#b) or https://example.com/c?d=e&f=1. It costs $5, and 1 < 2.",
  "```ts\nconst list: Array<string> = a[0](b); // #tag ![x](y) &amp;\n```\n\nAfter it.",
  "Title\n=====\n\nText",
])("ordinary Markdown is left exactly as it is: %j", (text) => {
  expect(inertBlock(text)).toBe(text);
});

test("one active piece is defused, and the rest is still rendered", () => {
  const html = marked.parse(
    inertBlock("**Look** ![x](https://example.com/x.png) <b>at</b> [[Diary]]\n\n```dataviewjs\nrun()\n```"),
  );
  expect(html).toContain("<strong>Look</strong>");
  expect(html).toContain('<code class="language-text">run()');
  expect(html).not.toMatch(/<img|<b>|\[\[/);
});

const pieces = [
  ...[
    "[[Evil]]",
    "![[Evil]]",
    "![x](https://evil.example/x.png)",
    "[x](Evil.md)",
    "[x](<Evil>)",
    "[x][r]",
    "[r]: Evil.md",
  ],
  ...[
    "[x](javascript:evil)",
    "<obsidian://evil>",
    "obsidian://evil",
    "<img src=x>",
    "<script>",
    "<!--",
    "<?",
    "<%+ evil %>",
  ],
  ...[
    "<\\%",
    "&lt;%",
    "&#60;%",
    "`= evil`",
    "`$= evil`",
    "= evil",
    "evil:: 1",
    "#evil",
    "%%",
    "$$",
    "[!evil]",
    "^evil",
  ],
  ...[
    "```",
    "````",
    "~~~",
    "`",
    "dataviewjs",
    "query",
    "text",
    "js",
    "\n",
    "\n",
    "\n\n",
    "    ",
    "\t",
    " ",
    "> ",
    "- ",
    "1. ",
  ],
  ...["|", "**", "[", "]", "(", ")", "!", "\\", "<", "%", ":", "---", "===", "word", "\u2060"],
];
const hostile = fc
  .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 14, size: "max" })
  .map((some) => `${some.join("")}x`.trim());

function activeIn(markdown: string) {
  const active: string[] = [];
  const tokens = marked.lexer(`${markdown}\n\nThe end.`);
  marked.walkTokens(tokens, (token) => {
    const isCode = token.type === "code" || token.type === "codespan";
    if (
      token.type === "html" ||
      token.type === "image" ||
      (token.type === "link" && !/^https?:\/\//.test(token.href)) ||
      (isCode && /^\s*\$?=/.test(token.text)) ||
      (token.type === "code" && /^(?:dataview|query)/.test(token.lang ?? "")) ||
      (token.type === "text" && !token.tokens && /(?:^|\s)(?:#|\^)evil|\[!evil|\$\$/.test(token.text))
    )
      active.push(token.raw);
  });
  if (tokens.at(-1)!.raw !== "The end.") active.push("It swallows what follows.");
  return [...active, ...(markdown.match(/<%|::|%%|\[\[/g) ?? [])];
}

test("no text is active, alone or in a turn of a conversation, and all comes back exactly", () => {
  fc.assert(
    fc.property(hostile, (text) => {
      const block = inertBlock(text);
      expect(activeIn(block)).toEqual([]);
      expect(activeIn(block.replace(/^/gm, "> "))).toEqual([]);
      expect(textOfBlock(block)).toBe(text);
    }),
    { seed: 10, numRuns: Number(process.env.INERT_RUNS ?? 2000) },
  );
});

test("any title gives a name that every system takes, that no link breaks on, and that ends in the id", () => {
  const id = "ctx_0123456789abcdef";
  const odd = fc.constantFrom(
    "CON",
    "nul.txt",
    "aux .md",
    "..",
    "/",
    "\\",
    "😀",
    "語".repeat(90),
    "it's",
    '"',
    " ",
    "thread",
    "%%",
    id,
  );
  const title = fc.array(fc.oneof(odd, hostile, fc.string({ unit: "binary" })), { maxLength: 4 });
  fc.assert(
    fc.property(title, (parts) => {
      const name = fileNameFor(`Contexts/s/2026-01/${id}`, inertLine(parts.join("")));
      expect(name).not.toMatch(/[<>:"'/\\|?*#^[\]%()\p{Cc}]|^[. ]|^(?:con|nul|aux|prn) *\./iu);
      expect([handleOf(name), Buffer.byteLength(name) <= 143]).toEqual([`${id}.md`, true]);
    }),
    { seed: 12, numRuns: 1000 },
  );
  expect(fileNameFor(`Contexts/s/2026-01/${id}`, inertLine("Don't use Node.js 18: it's **old**."))).toBe(
    `Don’t use Node.js 18 it’s old ${id}.md`,
  );
  expect(["aux", "com1", "auxiliary"].map((space) => folderFor(`Holds/${space}/x`))).toEqual([
    "Holds/aux_/",
    "Holds/com1_/",
    "Holds/auxiliary/",
  ]);
});
