import { expect, test } from "vitest";
import { readDocument } from "../../src/cli/ingest/document.js";
import { envelopesOf } from "../../src/cli/ingest/envelopes.js";
import { planOf, type ReadFile } from "../../src/cli/ingest/plan.js";
import { limits } from "../../src/core/limits.js";

function fileOf(path: string, text: string): ReadFile {
  return {
    path,
    shown: path,
    name: path,
    isGiven: false,
    isInVault: false,
    changedAt: "",
    document: readDocument(path, text),
  };
}

test.each([
  ["---\ntitle: From a property\n---\n# Heading", "From a property"],
  ["Intro\n\n# The **first** `heading` on [[a|this]]\n\n# Another", "The first heading on this"],
  ["#\u00a0Copied from the web", "Copied from the web"],
  ["Underlined\n==========\n\nText", "Underlined"],
  ["## Alone at the top\n\n### Below", "Alone at the top"],
  ["## Notes\n\n## Tasks", "The name"],
  ["```sh\n# a comment\n```", "The name"],
  ['+++\ntitle = "From TOML"\n+++\nText', "From TOML"],
  ["---\n\nAfter a rule.\n\n---\n\nMore", "The name"],
])("the title of %j is %j", (text, title) => {
  expect(readDocument("/notes/The name.md", text).title).toBe(title);
});

test.each([
  ["a.md", "---\nCreated: '[[2016-02-12]]'\n---\nText"],
  ["a.md", "# A\n\nDate: 2016-02-12"],
  ["a.md", "# A\n\n* **Date:** 12 February 2016"],
  ["a.md", "# A\n\n| Date | 2016-02-12 |"],
  ["a.md", "# A\n\n## Date\n\nFeb 12, 2016\n\n## Text"],
  ["2016-02-12.md", "Text"],
  ["2016/02/12.md", "Text"],
  ["201602121030 Idea.md", "Text"],
])("%s with %j is dated", (name, text) => {
  expect(readDocument(`/notes/${name}`, text).at).toBe("2016-02-12T00:00:00.000Z");
});

test("a date with two readings and a broken property are named, and nothing is lost", () => {
  const document = readDocument("/a.md", "---\ndate: 03/04/2026\nbad: [unclosed\ntags: one two\n---\nText");
  expect(document).toMatchObject({ at: undefined, tags: ["one", "two"], body: "Text\nbad: [unclosed" });
  expect(document.warnings).toEqual([
    expect.stringContaining("cannot be read"),
    expect.stringContaining("03/04/2026"),
  ]);
});

test("tags and links are read outside code, and comments are left out", () => {
  const text =
    "#idea/big and #12, `#code` [[One|1]] %%[[Hidden]] #secret%% [two](a%20b.md#c)\n\n    #include\n\n```\n[[Code]]\n```";
  const { tags, links, body } = readDocument("/a.md", text);
  expect([tags, links.map(({ target }) => target)]).toEqual([["idea/big"], ["One", "a b.md"]]);
  expect(body).not.toContain("secret");
});

test("a file is the same whatever its line ends and trailing spaces", () => {
  const text = "---\ntags: [a]\n---\n# Café\n\nText\n";
  for (const form of [text.replaceAll("\n", " \r\n"), `\n${text}\n\n`, text.normalize("NFD")])
    expect(readDocument("/a.md", form)).toEqual(readDocument("/a.md", text));
});

test.each([
  ["/docs/x.md", "# X\n\n## Status\n\nAccepted\n\n## Decision\n\nWe will.", true],
  ["/docs/x.md", "# X\n\n## Context and Problem Statement\n\n## Decision Outcome", true],
  ["/adr/0001-x.md", "---\nstatus: accepted\n---\nWe will.", true],
  ["/adr/README.md", "Status: Accepted\n\n## Decision", false],
  ["/adr/adr-template.md", "Status: Accepted\n\n## Decision", false],
  ["/blog/post.md", "---\nstatus: draft\n---\n## Context", false],
])("%s with %j is a decision: %s", (path, text, isDecision) => {
  expect(readDocument(path, text).isDecision).toBe(isDecision);
});

test.each([
  ["## Status\n\nSuperseded by [2. New](0002-new.md)", "", true],
  ["## Status\n\nAccepted\n\nSuperceded by\nADR-0002.", "", true],
  ["---\nstatus: superseded by ADR 2\n---\nText", "", true],
  ['---\nsuperseded_by: "[[0002-new]]"\n---\nText', "", true],
  ["* Status: **Superseded** by [it](https://example.com/adr/0002-new.md)", "", true],
  ["> This decision has been superseded by The new way.", "", true],
  ["Text", "## Status\n\nAccepted\n\nSupersedes [1. Old](0001-renamed-since.md)", true],
  ["## Status\n\n⌛️ Superseded [0002](0002-new.md)", "", true],
  ["## Status\n\nSuperseded, see ADR-2", "", true],
  ["Status: ~~Accepted~~ Replaced (0002)", "", true],
  ["Status: Deprecated in favour of [[0002-new]]", "", true],
  ["> ⚠️ Superseded by [2](0002-new.md)", "", true],
  ["Status: ~~Superseded by ADR-2~~ Accepted", "", false],
  ["Status: Superseded 2 March 2021", "", false],
  ["Status: Superseded in part, see ADR-2", "", false],
  ["## Status\n\nPartly superseded by ADR-0002", "", false],
  [
    "These ranges have been superseded by [ADR 2](0002-new.md).",
    "This ADR in part supersedes [1](0001-old.md).",
    false,
  ],
])("%j, with %j in the next record, is superseded: %s", (old, next, isSuperseded) => {
  const plan = planOf(
    [fileOf("/adr/0002-new.md", `# The new way\n\n${next}`), fileOf("/adr/0001-old.md", old)],
    new Map(),
  );
  const successor = plan.find(({ title }) => title === "The new way")!;
  expect(successor.predecessors.map(({ path }) => path)).toEqual(isSuperseded ? ["/adr/0001-old.md"] : []);
  if (isSuperseded) expect(plan.at(-1)).toBe(successor);
});

test.each([
  ["Accepted", 1],
  ["Supersedes ADR-1", 0],
])("a record that is just Superseded, beside one with the status %j, has %d notes", (status, notes) => {
  const old = fileOf("/adr/0001-old.md", "## Status\n\n⌛ Superseded");
  planOf([old, fileOf("/adr/0002-new.md", `Status: ${status}`)], new Map());
  expect(old.document.warnings).toEqual(Array(notes).fill(expect.stringContaining("still recalled")));
});

test("a document longer than a message comes in parts that lose nothing", () => {
  const text = "Ein Absatz über 語.\n\n".repeat(60_000).trim();
  const bodies = envelopesOf(fileOf("/long.txt", text), [], {}).map(({ body }) => body as string);
  expect(bodies.map((body) => Buffer.byteLength(body) < limits.textBytes)).toEqual([true, true]);
  expect(bodies.join("") === text).toBe(true);
});
