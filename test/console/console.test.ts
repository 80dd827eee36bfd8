// CHROMIUM names the browser if it is not `chromium` on the PATH. SCREENSHOTS names a folder for a picture of every page.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterEach, beforeAll, expect, test } from "vitest";
import { startAgent } from "../support/agents.js";
import { commit, embedded, realModel, refusal, startBus, type TestBus } from "../support/bus.js";
import { afterFile } from "../support/database.js";
import { ctxbus } from "../support/program.js";

let browser: Browser;
let bus: TestBus;
let decision: string;
const problems: string[] = [];

beforeAll(async () => {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath });
  afterFile(() => browser.close());
  bus = await startBus({ model: realModel, allowPrivateUrls: true });
  decision = /trace\/(ctx_\w+)/.exec((await ctxbus(["demo", "--url", bus.url])).stdout)![1]!;
  const inDemo = { space: "demo" };
  for (const [name, tag] of [
    ["coder", "code_generation"],
    ["reviewer", "review"],
  ]) {
    await bus.client.register(
      { cardUrl: (await startAgent(name!, [tag!], ({ reply }) => reply("==accept==\n\nDone."))).url },
      inDemo,
    );
  }
  const { taskId } = await bus.client.dispatch(
    { from: "planner", mode: "Build", actionType: "Scaffold", context: "Add a retry to the upload" },
    inDemo,
  );
  await bus.client.task({ taskId, wait: 30 }, inDemo);
  await embedded({ status: () => bus.client.status({}, inDemo) });
});

afterEach(async () => {
  await Promise.all(browser.contexts().map((context) => context.close()));
  expect(problems.splice(0)).toEqual([]);
});

async function open(path: string, options: BrowserContextOptions = {}, base = bus.url) {
  const page = await browser.newPage({
    viewport: { width: 1280, height: 900 },
    locale: "en-GB",
    timezoneId: "UTC",
    ...options,
  });
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("dialog", () => problems.push("A script opened a dialog."));
  page.on(
    "request",
    (request) => request.url().includes(base) || problems.push(`It loaded ${request.url()}`),
  );
  await page.goto(`${base}/#/${path}`);
  return page;
}
const see = (page: Page, text: string | RegExp) =>
  page.getByText(text).filter({ visible: true }).first().waitFor();
const press = (page: Page, name: string | RegExp) => page.getByRole("button", { name }).first().click();

test("an auditor goes from a search to a trace, back in time, and to a verified bundle", async () => {
  const page = await open("");
  await see(page, "Newest first");
  await page.getByRole("searchbox").fill("month-end count of invoices");
  await page.keyboard.press("Enter");
  await see(page, /^meaning/);
  await page.getByRole("link", { name: "Invoice volume is about" }).click();
  await see(page, "That week had no month-end");
  await page.getByRole("link", { name: "Trace", exact: true }).click();
  await see(page, "which was disputed at the time");
  expect(await page.locator(".node.flagged").count()).toBeGreaterThan(0);

  await page.getByRole("slider").press("Home");
  await see(page, "Nothing here was left unanswered");
  await page.reload();
  await see(page, "1 contexts");
  await page.getByRole("slider").press("End");
  await see(page, "which was disputed at the time");

  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download bundle")]);
  const bundle = readFileSync(await download.path(), "utf8");
  await page.getByRole("link", { name: "Verify a bundle" }).click();
  await page.getByLabel("Verifier key").fill((await bus.client.ledger({}, { space: "demo" })).verifierKey);
  const drop = (text: string) =>
    page
      .locator("[type=file]")
      .setInputFiles({ name: "bundle.json", mimeType: "application/json", buffer: Buffer.from(text) });
  await drop(bundle);
  await see(page, "✓ Verified");
  await drop(bundle.replace("40,000 a night", "90,000 a night"));
  await see(page, /The record of ctx_\w+ does not have its hash/);
});

test("an operator corrects a hold by its suggestion, extends the vocabulary, and rejects", async () => {
  const space = await bus.space();
  const hold = async (message: string) => (await refusal(space.remember({ message }))).hold;
  const ids = [
    await hold("#Mode: Capture\n#Priorty: High\n\nOne"),
    await hold("#Mode: Capture\n#Owner: ops\n\nTwo"),
    await hold("#Mode: Nope"),
  ];
  const page = await open(`${space.name}/holds/${ids[0]}`);
  expect(await page.locator(".faulty code").textContent()).toBe("#Priorty: High");
  await press(page, "Use “Priority”");
  await press(page, "Send corrected");
  await see(page, "It is remembered as");
  for (const [id, button, outcome] of [
    [ids[1], "Extend the vocabulary", "extended"],
    [ids[2], "Reject", "rejected"],
  ]) {
    await page.locator(`a[href$="${id}"]`).click();
    await see(page, id);
    await press(page, button);
    await see(page, `The hold is ${outcome}.`);
  }
  expect(await space.status()).toMatchObject({ contexts: 2, holds: 0 });
});

test("an empty space says how to start, a new context appears by itself, and can be judged and erased", async () => {
  const space = await bus.space();
  const page = await open(`${space.name}/search`);
  await see(page, `/spaces/${space.name}/v1/contexts`);
  const { id } = await space.remember({ body: "Just arrived" });
  await see(page, "Just arrived");
  await page.getByRole("searchbox").fill(`reply_${id}`);
  await page.keyboard.press("Enter");
  await press(page, "dispute");
  await see(page, "fading 0.50");
  await press(page, "Erase…");
  await press(page, "Erase for good");
  await see(page, "Its text was erased");
});

test("markup in any field stays text on every page", async () => {
  const space = await bus.space();
  const markup = '<img src=x onerror=alert(1)><b id="evil">evil</b>';
  const body = `${markup}\n\n![pixel](https://evil.example/p.png) [link](javascript:alert(1)) **strong**\n\n<script>alert(1)</script><style>*{}</style>`;
  const { id } = await space.remember(
    commit(markup, {
      body,
      from: markup,
      to: markup,
      targetZone: markup,
      thread: markup,
      attachments: [{ name: markup, url: "javascript:alert(1)" }],
    }),
  );
  await space.feedback({ ref: id, verdict: "dispute", reason: markup, from: markup });
  await refusal(space.remember({ message: `#Mode: ${markup}` }));
  await space.register({ cardUrl: (await startAgent(markup, [markup], () => {})).url });
  for (const path of ["search", `trace/${id}`, "holds", "agents", `context/${id}`]) {
    const page = await open(`${space.name}/${path}`);
    await see(page, markup);
    expect(await page.locator("#evil, main img, main script, main style, [href^=javascript]").count()).toBe(
      0,
    );
    if (path.startsWith("context")) expect(await page.locator(".prose strong").textContent()).toBe("strong");
  }
  expect((await fetch(bus.url)).headers.get("content-security-policy")).toContain("default-src 'none'");
});

test("it asks for a key, and offers only what that key may do", async () => {
  const locked = await startBus({ adminKey: "the-admin-key" });
  const { id } = await locked.client.remember({ body: "Behind a key" });
  const page = await open(`default/context/${id}`, {}, locked.url);
  for (const [scopes, offered] of [
    [["read"], []],
    [
      ["read", "write"],
      ["confirm", "dispute", "pin"],
    ],
  ] as const) {
    await page.getByLabel("Key or token").fill((await locked.client.createKey({ scopes: [...scopes] })).key!);
    await page.keyboard.press("Enter");
    await see(page, "Behind a key");
    expect(await page.locator(".verdicts button").allTextContents()).toEqual(offered);
    await press(page, "Sign out");
  }
});

test("a trace of 500 contexts is laid out whole", async () => {
  const space = await bus.space();
  const ids: string[] = [];
  for (let step = 0; step < 500; step++)
    ids.push(
      (
        await space.remember({
          body: `Step ${step}`,
          replyTo: ids[Math.floor(step * 0.9) - 1] ?? ids[0],
          refs: ids.slice(step % 7, 1 + (step % 7)),
        })
      ).id,
    );
  const page = await open(`${space.name}/trace/${ids[0]}`);
  await see(page, "500 contexts");
  const corners = await page
    .locator(".node > g")
    .evaluateAll((nodes) => nodes.map((node) => node.getAttribute("transform")));
  expect(new Set(corners).size).toBe(500);
  await page.locator(".node.root").click();
  await see(page, "Copy reference");
});

test.each([
  ["light", 1280],
  ["dark", 1280],
  ["light", 390],
] as const)(
  "in the %s theme at %d pixels, no page overflows or has a serious accessibility fault",
  async (colorScheme, width) => {
    const pages = {
      feed: "search",
      search: "search?q=one+CSV+file",
      context: `context/${decision}`,
      trace: `trace/${decision}`,
      verify: "verify",
      holds: "holds",
      agents: "agents",
    };
    for (const [name, path] of Object.entries(pages)) {
      const page = await open(`demo/${path}`, { colorScheme, viewport: { width, height: 900 } });
      await page.locator("main .card").first().waitFor();
      await page.locator(".skeleton").waitFor({ state: "detached" });
      await page.evaluate(axe.source);
      const { violations } = (await page.evaluate("axe.run()")) as axe.AxeResults;
      const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${colorScheme}-${width}.png`) });
      expect(serious.map(({ id, nodes }) => [name, id, nodes[0]!.html])).toEqual([]);
      expect([name, await page.evaluate("document.documentElement.scrollWidth")]).toEqual([name, width]);
      await page.close();
    }
  },
);
