import fc from "fast-check";
import { expect, test } from "vitest";
import { readEnvelope } from "../../../src/core/atp/read.js";
import { toRecord } from "../../../src/core/atp/record.js";
import { AtpSettings } from "../../../src/core/atp/settings.js";
import { builtInValues } from "../../../src/core/atp/tags.js";
import { writeAtp } from "../../../src/core/atp/write.js";
import { hashOf } from "../../../src/core/context/hash.js";
import { bareReference } from "../../../src/core/context/id.js";
import { BusError } from "../../../src/core/errors.js";

const settings = AtpSettings.parse({});
const read = (message: unknown) => readEnvelope(message, settings);
const recordOf = (message: unknown) =>
  toRecord(read(message).envelope, (reference) => bareReference(reference).padEnd(64, "0"));

const expected = {
  v: 1,
  mode: "Organize",
  context: "Tidy: the runbooks",
  priority: "High",
  actionType: "Summarize",
  body: "First line\n\n  indented",
};
const spellings = {
  "lone carriage returns":
    "#Mode: Organize\r#Context: Tidy: the runbooks\r#Priority: High\r#Action: Summarize\r\rFirst line\r\r  indented\r",
  "-ise spellings, quotes and a full stop":
    '#mode: "organise".\n#CONTEXT:Tidy: the runbooks\n#priority: *high*\n#action-type: `Summarise`\n\nFirst line\n\n  indented',
  "bold names":
    "**Mode**: Organize\n**Context**: Tidy: the runbooks\n**Priority**: High\n**Action Type**: Summarize\n\nFirst line\n\n  indented",
  "mixed dialects":
    "[[Mode]]: Organize\n#Context: Tidy: the runbooks\n==priority== High\n* ActionType: Summarize\n---\nFirst line\n\n  indented",
  "a fence around it all":
    "```atp\n#Mode: Organize\n#Context: Tidy: the runbooks\n#Priority: High\n#ActionType: Summarize\n\nFirst line\n\n  indented\n```\n",
  "tabs as its indentation":
    "\n\t#Mode: Organize\n\t#Context: Tidy: the runbooks\n\t#Priority: High\n\t#ActionType: Summarize\n\n\tFirst line\n\n\t  indented\n",
  "brackets on one line":
    "[[Mode]]: Organize [[Context]]: Tidy: the runbooks [[Priority]]: High [[ActionType]]: Summarize\nFirst line\n\n  indented",
  "JSON sent as text": JSON.stringify({ message: { ...expected, v: undefined, mode: "ORGANIZE" } }),
};
test.each(Object.entries(spellings))("a message with %s reads like the plain one", (_name, message) => {
  expect(read(message).faults).toEqual([]);
  expect(recordOf(message)).toEqual(expected);
});

const fragment = fc.constantFrom(
  ...[
    "#Mode: ",
    "#Context ",
    "[[Priority]]:",
    "==ctx== ",
    "==accept==",
    "Action: ",
    "- ",
    "**",
    "```",
    "---",
    "\n",
    "\r\n",
    " ",
    "\t",
    "\u00a0",
    "`",
  ],
  ...[
    "Build",
    "High",
    "{",
    '"',
    "}",
    "#At: ",
    "2026-03-01",
    "e\u0301",
    "漢",
    "#Refs: ",
    "ctx_12ab34",
    "#Suggested KB Actions:",
    "\u2028",
    "\ufeff",
    "\\",
  ],
);
const text = fc
  .array(fc.oneof(fragment, fc.string({ unit: "grapheme", maxLength: 4 })), { maxLength: 14 })
  .map((pieces) => pieces.join(""));
const hash = fc.stringMatching(/^[0-9a-f]{64}$/);

test("writing a record and reading it again keeps its hash", () => {
  const envelope = fc.record(
    {
      mode: fc.constantFrom(...builtInValues.mode),
      actionType: fc.constantFrom(...builtInValues.actionType),
      context: text.map((words) => `x${words}`),
      priority: fc.constantFrom(...builtInValues.priority),
      signal: fc.constantFrom(...builtInValues.signal),
      at: fc
        .date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
        .map((date) => date.toISOString()),
      ...{
        targetZone: text,
        specialNotes: text,
        body: text,
        from: text,
        to: text,
        nonce: text,
        expect: text,
      },
      ...{
        replyTo: hash,
        refs: fc.array(hash, { maxLength: 3 }),
        supersedes: fc.array(hash, { maxLength: 2 }),
      },
      extra: fc.record(
        { agentProfile: text, suggestedKbActions: fc.array(text, { maxLength: 3 }) },
        { requiredKeys: [] },
      ),
    },
    { requiredKeys: ["mode", "actionType", "context"] },
  );
  fc.assert(
    fc.property(envelope, (given) => {
      expect(read(given).faults).toEqual([]);
      const record = recordOf(given);
      expect(read(writeAtp(record)).faults).toEqual([]);
      expect(recordOf(writeAtp(record))).toEqual(record);
      expect(hashOf(recordOf(writeAtp(record)))).toBe(hashOf(record));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("the reader never throws on text that can be stored, and refuses other JSON only with a clear error", () => {
  const storable = text.map((words) => `${words.replaceAll("\0", "")}\n.`);
  fc.assert(
    fc.property(storable, (message) => Array.isArray(read(message).faults)),
    { seed: 2, numRuns: 5000 },
  );
  const keys = fc.constantFrom(
    "mode",
    "body",
    "message",
    "header",
    "payload",
    "refs",
    "acks",
    "extra",
    "attachments",
    "at",
    "constructor",
  );
  fc.assert(
    fc.property(fc.dictionary(keys, fc.oneof(text, fc.jsonValue())), (message) => {
      try {
        read(message);
      } catch (error) {
        expect(error).toBeInstanceOf(BusError);
      }
    }),
    { seed: 3, numRuns: 3000 },
  );
});

// A reader that took quadratic time would need hours for these.
test.each([
  " ",
  "\n",
  "`",
  "#Mode: Build ",
  "#Mode: Build\n",
  "[[",
  "==",
  "*",
  "ctx_",
  "- x\n",
  "\u0301\u0334",
  "#a b c d e\n",
  "`` `",
])("a megabyte of %j is read", (piece) => {
  const message = `#Context: x${piece.repeat(Math.floor(1_000_000 / Buffer.byteLength(piece)))}y`;
  expect(read(message).envelope.context).toMatch(/^x/);
});
