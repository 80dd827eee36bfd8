import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { createClient } from "../../../src/client/index.js";
import { VerificationError, verifyReport, verifyText } from "../../../src/features/ledger/verify/index.js";
import { commit, day, type Space, startBus, type TestBus } from "../../support/bus.js";
import { tempFolder } from "../../support/database.js";
import { ctxbus } from "../../support/program.js";

const hostile = `</script><img src=x onerror=alert(1)></body> <script type="text/plain" id="ctxbus-signature"> \u202e € 😀`;

let bus: TestBus;
let space: Space;
let ref: string;
let key: string;
let report: string;

beforeAll(async () => {
  bus = await startBus({ adminKey: "an-admin-key-that-is-long-enough-0123456789" });
  space = await bus.space();
  await space.configure({ readLog: true });
  const count = await space.remember({ body: "About 40,000 invoices a night", from: "analyst" });
  const odd = await space.remember({ body: hostile, from: "<b>mallory</b>", verbatim: true });
  const gone = await space.remember({ body: "A private remark" });
  await space.feedback({
    ref: count.id,
    verdict: "dispute",
    from: "reviewer",
    reason: "It missed month-end",
  });
  await space.recall({ query: "how many invoices" });
  const refs = [count.id, odd.id, gone.id];
  ({ id: ref } = await space.remember(
    commit("One file", { from: "planner", body: "We write one file.", refs }),
  ));
  bus.clock.pass(400 * day);
  await space.recall({ query: "asked afterwards" });
  await space.erase({ ref: gone.id });
  key = (await space.ledger()).verifierKey;
  report = (await space.trace({ ref, format: "html" })).text!;
});

const visible = (page: string) =>
  page
    .replace(/<(script|style)[^>]*>.*?<\/\1>/gs, "")
    .replace(/<\/?(?:bdi|span|a|em|strong|time)\b[^>]*>/g, "")
    .replace(/<[^>]+>|&nbsp;/g, " ")
    .replace(/&#(\d+);/g, (_, code) => String.fromCodePoint(code))
    .replace(/\s+/g, " ");

test("a report says who decided, on what, how reliable that was then, and what they had read", () => {
  const text = visible(report);
  expect(text).toMatch(/planner recorded this decision at \d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC/);
  expect(text).toContain(
    "[1] One file relied on [2] About 40,000 invoices a night, which was disputed at the time.",
  );
  expect(text).toContain("Reliability then 0.50, fading, disputed Reliability now 0.00, stale, disputed");
  expect(text).toContain("recall Asked: how many invoices [2] About 40,000");
  expect(text).toContain("It missed month-end reviewer through");
  expect(report).not.toMatch(/asked afterwards|private remark/);
});

test("agents' text stays text, and the file is ASCII that loads nothing", () => {
  expect(visible(report)).toContain(hostile.replace("\u202e", "\\u202e"));
  expect(report.match(/<script|<img|<b>|<link|<\/body>/g)).toEqual(["<script", "<script", "</body>"]);
  expect(report).toMatch(/^[\n -~]+$/);
});

test("a report verifies with any line ends, and not after a change anywhere", () => {
  for (const saved of [report, `\ufeff${report.replaceAll("\n", "\r\n")}\r\n`]) {
    expect(verifyText(saved, key)).toMatchObject({ kind: "report", contexts: [{ id: ref }, {}, {}, {}] });
  }
  const edit = fc.tuple(fc.nat(report.length - 2), fc.nat(2), fc.constantFrom("", "x", "<", "0", "<i>"));
  fc.assert(
    fc.property(edit, ([place, length, text]) => {
      const changed = report.slice(0, place) + text + report.slice(place + length);
      fc.pre(changed.trim() !== report.trim());
      expect(() => verifyReport(changed, key)).toThrow(VerificationError);
    }),
    { seed: 3, numRuns: 60 },
  );
  expect(() => verifyReport(`${report}<p>Approved.</p>`, key)).toThrow(/text was changed/);
});

test("the read log is shown to auditors only", async () => {
  const { key: secret } = await bus.client.createKey({ scopes: ["read"], spaces: [space.name] });
  const { text } = await createClient({ url: space.url, key: secret }).trace({ ref, format: "html" });
  expect(text).not.toContain("how many invoices");
  expect(verifyReport(text!, key).contexts).toHaveLength(4);
});

test("`verify` says what was said and by whom, and fails for an edited page", async () => {
  const file = join(tempFolder(), "report.html");
  writeFileSync(file, report);
  const sound = await ctxbus(["verify", file, "--key", key]);
  expect([sound.code, sound.stdout]).toEqual([
    0,
    expect.stringContaining("planner said: One file: We write one file."),
  ]);
  writeFileSync(file, report.replace("We write one file.", "We write ten files."));
  expect(await ctxbus(["verify", file, "--key", key])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("text was changed"),
  });
});

test("receipts and bundles travel as ASCII", async () => {
  const answers = [
    await space.download("prove", { ref }),
    await space.download("trace", { ref, format: "bundle" }),
  ];
  for (const answer of answers) {
    const text = await answer.text();
    expect(text).toMatch(/^[ -~]+$/);
    expect(verifyText(text, key).contexts[0]!.id).toBe(ref);
  }
});
