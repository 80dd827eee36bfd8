import { expect, test } from "vitest";
import { readEnvelope } from "../../src/core/atp/read.js";
import { AtpSettings } from "../../src/core/atp/settings.js";
import { readableBody } from "../../src/core/context/readable.js";
import { titleOf } from "../../src/core/context/title.js";

const read = (message: unknown) => readEnvelope(message, AtpSettings.parse({}));
const cleaned = (body: string) => readableBody({ mode: "VoiceReflect", body });

test.each([
  ["um so we uh need the the new logo", "so we need the new logo"],
  ["We, um, closed eleven tickets. Sorry, I mean twelve tickets.", "We closed twelve tickets."],
  ["we ship on tuesday no wait i mean thursday", "we ship on thursday"],
  ["We ship on Tuesday at noon, no wait, Thursday.", "We ship on Thursday at noon."],
  ["They wait 3 days for a laptop. Sorry, I mean 5 days.", "They wait 5 days for a laptop."],
  ["The meeting is at 3, actually no, at 4.", "The meeting is at 4."],
  ["we move in march scratch that we move in april", "we move in april"],
  ["we use postgres no wait i mean redis for the queue", "we use redis for the queue"],
  ["take the blue car no wait red car", "take the red car"],
  ["It is, you know, slow. [BLANK_AUDIO]", "It is slow."],
])("%j is cleaned", (spoken, text) => expect(cleaned(spoken)).toBe(text));

test.each([
  "There is no wait at the door.",
  "the launch is hard i mean we are all tired",
  "I mean it, and you know the way.",
  "The ER needs a 5 mm screw, code five five five.",
  "Wir treffen uns um drei, und er kommt auch.",
  "we must make that happen",
])("%j loses nothing", (spoken) => expect(cleaned(spoken)).toBe(spoken));

test.each([
  "mode voice reflect priority high context the launch um we are late",
  "Mode, voice reflect. Priority, high. Context, the launch. We are late",
  "Mode: Voice Reflect, Priority: High, Context: the launch. We are late",
  "All right, mode voice-reflect context the launch priority hi we are late",
  "Moan Voice Reflect priority high Contacts the launch We are late",
])("the spoken header of %j is read, and the body keeps it", (body) => {
  const { envelope, faults } = read(body);
  expect(faults).toEqual([]);
  expect(envelope).toEqual({ mode: "VoiceReflect", priority: "High", context: "the launch", body });
  expect(readableBody(envelope)?.toLowerCase()).toBe("we are late");
});

test("a written tag wins over a spoken one, and talk about voices is no header", () => {
  const body = "mode voice reflect priority high context the launch so we are late";
  expect(read({ body, priority: "Low" }).envelope).toMatchObject({ priority: "Low", context: "the launch" });
  expect(read({ body, verbatim: true }).envelope.mode).toBe("Capture");
  expect(read({ body: "#Mode: VoiceReflect is a tag." }).envelope.mode).toBe("Capture");
  expect(read("Voice reflect is a mode with high priority.").envelope.mode).toBe("Capture");
});

test.each([
  `WEBVTT\n\nNOTE a comment\n\nintro\n00:01.000 --> 00:03.000 align:start\n<v Ann>Um, R&amp;D ships\n\n00:03.000 --> 00:04.000\n<v Ann>on <i>Friday</i>.</v>\n\n00:04.000 --> 00:05.000\n<v.loud Bo Li>Good.`,
  `1\n00:00:01,000 --> 00:00:03,000\nAnn: Um, R&D ships\non Friday.\n\n2\n00:00:04,000 --> 00:00:05,000\n[Bo Li]: Good.`,
  `[00:01.000 --> 00:03.000]  Ann: Um, R&D ships on Friday.\n[00:04.000 --> 00:05.000]  Bo Li: Good.`,
])("captions give their speakers' words: %#", (body) => {
  const { envelope, faults } = read({ mode: "VoiceReflect", message: body.replaceAll("\n", "\r\n") });
  expect({ faults, body: envelope.body }).toEqual({ faults: [], body });
  expect(readableBody(envelope)).toBe("Ann: R&D ships on Friday.\nBo Li: Good.");
  expect(titleOf({ v: 1, mode: "Capture", body })).toBe("Ann: Um, R&D ships on Friday. Bo Li: Good.");
});

test("a header is heard in captions too", () => {
  const { envelope } = read(
    "WEBVTT\n\n00:01.000 --> 00:03.000\n<v Ann>Mode voice reflect, context hiring. We need two.",
  );
  expect(envelope).toMatchObject({ mode: "VoiceReflect", context: "hiring" });
  expect(readableBody(envelope)).toBe("Ann: We need two.");
});

// Cleaning that took quadratic time would need minutes for these.
test.each(["no wait ", "i i ", "1 i mean ", ",", "<v "])("a long run of %j is cleaned", (piece) => {
  expect(cleaned(`00:01.000 --> 00:02.000\nstart. ${piece.repeat(200_000 / piece.length)}`)).toMatch(
    /start|^1/,
  );
});
