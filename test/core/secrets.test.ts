import { expect, test } from "vitest";
import { redacted, redactedText } from "../../src/core/secrets/redact.js";
import { githubToken, secrets } from "../support/secrets.js";

test.each(secrets.map(([kind, value, text = `Use ${value}, please.`]) => ({ kind, value, text })))(
  "a $kind is redacted, once, and the text around it stays",
  ({ kind, value, text }) => {
    const clean = redactedText(text);
    expect(clean).toBe(text.replace(value, `[redacted: ${kind}]`));
    expect(redactedText(clean)).toBe(clean);
  },
);

test.each([
  "postgres://user:password@localhost:5432/db",
  "amqp://app:$QUEUE_PASSWORD@queue.internal",
  "https://example.com:8443?mail=ann@example.com",
  "git@github.com:someone/something.git",
  "account_id=123456789012 at commit 609b62ba229dc932a85756219e5dc9f2399a795f",
])("%s holds no secret", (text) => expect(redactedText(text)).toBe(text));

test("field names, nested values and files of text are redacted, and other files are left", () => {
  const [text, binary] = [
    Buffer.from(`TOKEN=${githubToken}`),
    Buffer.from([0xff, 0xfe, 1]).toString("base64"),
  ];
  const mark = "[redacted: GitHub Token]";
  const files = [{ bytes: text.toString("base64"), sha256: "of the original" }, { bytes: binary }];
  expect(redacted({ [githubToken]: [{ deep: githubToken }, 1, null], files })).toEqual({
    [mark]: [{ deep: mark }, 1, null],
    files: [{ bytes: Buffer.from(`TOKEN=${mark}`).toString("base64") }, { bytes: binary }],
  });
});

// A scan that took quadratic time would need minutes for these.
test.each(["://a:", "-eyJ", "xoxb-", "secret_access_key ", "-----BEGIN PRIVATE KEY-----"])(
  "a long run of %j is scanned",
  (piece) => {
    expect(redactedText(`${piece.repeat(300_000 / piece.length)} ${githubToken}`)).toMatch(/GitHub Token\]$/);
  },
);

test("a secret is found wherever it stands in megabytes of text without a space", () => {
  const text = Array.from(
    { length: 40 },
    (_, place) => `${"a".repeat(65_000 + place * 17)}=${githubToken};`,
  ).join("");
  expect(redactedText(text)).toBe(text.replaceAll(githubToken, "[redacted: GitHub Token]"));
});

test("a file of the largest size is scanned", () => {
  const bytes = (token: string) => Buffer.from(`${"word ".repeat(1_500_000)}${token}`).toString("base64");
  expect(redacted({ bytes: bytes(githubToken) }).bytes === bytes("[redacted: GitHub Token]")).toBe(true);
  expect(redactedText(bytes("")) === bytes("")).toBe(true);
});
