import fc from "fast-check";
import { expect, test } from "vitest";
import { hasAtpTag } from "../../../src/core/atp/detect.js";
import { readEnvelope } from "../../../src/core/atp/read.js";
import { toRecord } from "../../../src/core/atp/record.js";
import { AtpSettings } from "../../../src/core/atp/settings.js";
import { writeAtp } from "../../../src/core/atp/write.js";
import { hashOf } from "../../../src/core/context/hash.js";
import { parseJson } from "../../../src/core/text/json.js";

const plain = AtpSettings.parse({});
const now = () => Date.parse("2026-03-18T10:30:00Z");
const codesOf = (message: unknown) => readEnvelope(message, plain).faults.map(({ code }) => code);
function recordOf(message: unknown, settings = plain) {
  const { envelope, faults } = readEnvelope(message, settings, undefined, now);
  expect(faults).toEqual([]);
  return toRecord(envelope, (reference) => reference);
}
const capture = (body: string, more = {}) => ({ v: 1, mode: "Capture", priority: "Normal", body, ...more });

test.each([{ priority: "High" }, { context: "Git" }, { targetZone: "repo" }, { specialNotes: "Ever" }])(
  "a body with %j and no Mode is a Capture",
  (tag) => {
    expect(recordOf({ body: "Never push to main", ...tag })).toEqual(capture("Never push to main", tag));
  },
);

test("a task without its Mode is held", () => {
  expect(codesOf({ body: "x", context: "Git", actionType: "Execute" })).toEqual(["missing_tag"]);
});

test.each([
  "Context: the export was slow.\nWe added an index.",
  "Priority: fix the login bug first.",
  "Priority: High\nContext: checkout\n\nIt is down.",
  "Action: restart the exporter.",
  "Mode: airplane",
  "---\npriority: 2\n---\nA note.",
  "#user stories come first",
  "[[Topic]] is a page of the wiki",
  "```\n#user: root\nlisten 80\n```",
  "# Tags\n\n#context #priority\n\nTwo that we use.",
  "The old header said\n#Mode: Commit\nwhich was wrong.",
  "An example:\n\n#Mode: Build\n#Context: X\n#ActionType: Execute",
  "# Settings\n\nMode: dark\nContext: menu",
])("%j is prose, and keeps every word", (text) => {
  expect(recordOf(text)).toEqual(capture(text));
  expect(hasAtpTag(text, plain)).toBe(false);
});

test("bare lines are a header beside a Mode or a marked tag", () => {
  expect(recordOf("#From: ann\nPriority: High\nShip.")).toEqual(
    capture("Ship.", { from: "ann", priority: "High" }),
  );
  expect(recordOf({ mode: "Capture", message: "Context: Git\nShip." })).toEqual(
    capture("Ship.", { context: "Git" }),
  );
  expect(codesOf("Mode: Biuld\nShip.")).toContain("unmapped_value");
});

test.each([
  "# Invoice decision",
  "Invoice decision\n================",
  "Invoice decision",
  "---\ntags: [billing]\ndate: 2026-03-01\n---",
  "---\npriority: soon\n---\n\n# Invoice decision\n## Draft",
])("a header under %j is read, and that stays in the body", (title) => {
  const message = `${title}\n\n#Mode: Commit\n#Context: X\n#ActionType: Execute\n#To: coder\n\nBody`;
  expect(recordOf(message)).toMatchObject({ mode: "Commit", to: "coder", body: `${title}\n\nBody` });
});

test("a fault under a title has its line", () => {
  const { faults } = readEnvelope("# Title\n\n#Mode: Capture\n#Budget: 4\n\nBody", plain);
  expect(faults).toMatchObject([{ tag: "Budget", line: 4 }]);
});

test.each([
  ["14.03.2026", "2026-03-14T00:00:00.000Z"],
  ["3/14/2026 2:30 pm", "2026-03-14T14:30:00.000Z"],
  ["14-3-2026 09:00+01:00", "2026-03-14T08:00:00.000Z"],
  ["3/3/2026", "2026-03-03T00:00:00.000Z"],
  [1773446400, "2026-03-14T00:00:00.000Z"],
  ["Now", "2026-03-18T10:30:00.000Z"],
  ["yesterday", "2026-03-17T00:00:00.000Z"],
  ["yesterday at 3pm", "2026-03-17T15:00:00.000Z"],
  ["2 hours ago", "2026-03-18T08:30:00.000Z"],
  ["last Monday", "2026-03-16T00:00:00.000Z"],
  ["2h", "2026-03-18T08:30:00.000Z"],
])("the time %j is read", (at, instant) => {
  expect(recordOf({ body: "x", at }).at).toBe(instant);
});

test.each(["03/04/2026", "13/13/2026", "31.02.2026", "soon", "not now", "in 99999999 years"])(
  "the time %j is a fault",
  (at) => expect(codesOf({ body: "x", at })).toEqual(["unmapped_value"]),
);

test.each([
  ["7d", "2026-03-25T23:59:59.999Z"],
  ["30 days", "2026-04-17T23:59:59.999Z"],
  ["90 min", "2026-03-18T12:00:00.000Z"],
])("the span %j lies ahead in an expiry", (expiresAt, instant) => {
  expect(readEnvelope({ body: "x", expiresAt }, plain, undefined, now).envelope.expiresAt).toBe(instant);
});

test.each(["thread_id", "sessionId", "conversation_id"])("%s names the thread", (name) => {
  expect(readEnvelope({ body: "x", [name]: 7 }, plain)).toMatchObject({
    faults: [],
    envelope: { thread: "7" },
  });
});

test("user, tags, metadata and topic read the same from JSON and from text", () => {
  const fields = { user: "Ann@Example.com", tags: ["a b", "c"], metadata: { n: [1, null] }, topic: "Diet" };
  const spellings = [
    { body: "x", ...fields, tags: ["c", "a b", "c"] },
    {
      body: "x",
      ...fields,
      user: undefined,
      user_id: fields.user,
      tags: "c, a b",
      metadata: '{"n":[1,null]}',
    },
    '#UserId: Ann@Example.com\n#Topic: Diet\n#Metadata: {"n": [1, null]}\n#Tags:\n- c\n- a b\n\nx',
  ];
  for (const message of spellings) expect(recordOf(message)).toEqual(capture("x", fields));
  expect(recordOf({ body: "x", tags: [], metadata: {}, verbatim: false })).toEqual(capture("x"));
  expect(codesOf({ body: "x", user: "*" })).toEqual(["unmapped_value"]);
  expect(codesOf({ body: "x", user: "ann", userId: "Ann" })).toEqual(["conflicting_tag"]);
  expect(() => recordOf({ body: "x", metadata: { a: "é".repeat(8200) } })).toThrow("16 KiB of metadata");
});

test("any tags and metadata keep their hash when written as text", () => {
  const label = fc.oneof(
    fc.string({ unit: "grapheme", maxLength: 5 }),
    fc.constantFrom("#a", "a, b", '"q"', "[x]"),
  );
  const metadata = fc.dictionary(fc.constantFrom("a", "e\u0301", "", "1"), fc.oneof(label, fc.integer()));
  fc.assert(
    fc.property(fc.array(label, { maxLength: 3 }), metadata, (tags, own) => {
      const record = recordOf({ body: "x", tags, metadata: own });
      expect(hashOf(recordOf(writeAtp(record)))).toBe(hashOf(record));
    }),
    { seed: 4, numRuns: 300 },
  );
});

test("a space that gave one of these names a meaning of its own keeps it", () => {
  const settings = AtpSettings.parse({
    vocabulary: { tags: ["User", "Tags"], synonyms: { Topic: "Context" } },
  });
  expect(recordOf("#Mode: Capture\n#User: ann\n#Tags: b, a\n#Topic: Diet\n\nx", settings)).toEqual(
    capture("x", { context: "Diet", extra: { user: "ann", tags: "b, a" } }),
  );
  expect(recordOf({ body: "x", user_id: "ann" }, settings).user).toBe("ann");
});

test("nothing in a verbatim message is a tag or a reference", () => {
  const text = "#Budget: 4\nSee reply_ctx_0123456789abcdef";
  expect(recordOf({ message: text, verbatim: true })).toEqual(capture(text));
  expect(readEnvelope(text, plain, { verbatim: "true" })).toMatchObject({ faults: [], links: [] });
});

test("a number that a double would round keeps its digits", () => {
  const message = parseJson(
    '{"body":"x","user_id":1234567890123456789,"metadata":{"a":9007199254740993,"b":0.1}}',
  );
  expect(recordOf(message)).toMatchObject({
    user: "1234567890123456789",
    metadata: { a: "9007199254740993", b: 0.1 },
  });
});

test.each(['{"body":"x","user":"ann",}', '// mine\n{"body":"x","user_id":1}', '{"user":"ann","body":"x'])(
  "the broken envelope %j is held, and not shared as text",
  (text) => expect(codesOf(text)).toEqual(["unmapped_value"]),
);

test("valid JSON with a user, followed by prose, is text", () => {
  const text = '```json\n{\n  "user": 1,\n  "content": "x"\n}\n```\nSend it to /posts/{id}.';
  expect(recordOf(text)).toEqual(capture(text));
});
