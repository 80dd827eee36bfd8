// SCREENSHOTS names a folder for a picture of every page.
import { join } from "node:path";
import axe from "axe-core";
import { beforeAll, expect, test } from "vitest";
import { startAgent } from "../support/agents.js";
import { commit, embedded, realModel, refusal, startBus, type TestBus } from "../support/bus.js";
import { ctxbus } from "../support/program.js";
import { drop, follow, press, saved, see, useBrowser } from "./browser.js";

let bus: TestBus;
let decision: string;
const open = useBrowser(() => bus.url);

beforeAll(async () => {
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
  const chat = { thread: "support-4711", user: "ann@example.com", tags: ["support", "billing"] };
  await bus.client.configure({ readLog: true }, inDemo);
  await bus.client.rememberMany(
    {
      contexts: [
        { ...chat, from: "ann", body: "My March invoice has not arrived. Can you check?" },
        {
          ...chat,
          from: "support",
          body: "It went out on the 2nd, to **ann@old.example**. I can:\n\n- send it again\n- change the address",
          metadata: { ticket: 4711 },
        },
        { ...chat, from: "ann", body: "Both, please. Use ann@example.com from now on." },
      ],
    },
    inDemo,
  );
  await bus.client.recall({ query: "Which format has the export?" }, inDemo);
  await embedded({ status: () => bus.client.status({}, inDemo) });
});

test("an auditor goes from a search to a trace, back in time, and to a verified report and bundle", async () => {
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
  await see(page, /1 context$/);
  await page.getByRole("slider").press("End");
  await see(page, "which was disputed at the time");

  const [bundle, report] = [await saved(page, "Download bundle"), await saved(page, "Download report")];
  await follow(page, "Verify");
  const printed = (await ctxbus(["ledger", "--url", bus.url, "--space", "demo"])).stdout;
  await page.getByLabel("Verifier key").fill(printed);
  await drop(page, bundle);
  await see(page, "✓ Verified");
  await drop(page, bundle.replace("40,000 a night", "90,000 a night"));
  await see(page, /The record of ctx_\w+ does not have its hash/);
  await drop(page, report);
  await see(page, "The report's text is as the bus wrote it");
  await see(page, "said by analyst");
  await drop(page, report.replace("40,000 a night", "90,000 a night"));
  await see(page, "✕ Not verified");
  await drop(page, Buffer.from(`\ufeff${printed.replaceAll("\n", "\r\n")}`, "utf16le"));
  await see(page, "This key signed the checkpoint");
  await page.getByLabel("Verifier key").fill("not a key");
  await see(page, "There is no verifier key");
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

test("an empty space says how to start, a new context appears by itself, and can be judged, retracted and erased", async () => {
  const space = await bus.space();
  const page = await open(`${space.name}/search`);
  await see(page, `/spaces/${space.name}/v1/contexts`);
  const { id } = await space.remember({ body: "Just arrived" });
  await see(page, "Just arrived");
  await page.getByRole("searchbox").fill(`reply_${id}`);
  await page.keyboard.press("Enter");
  await press(page, "dispute");
  await see(page, "fading 0.50");
  await press(page, "Retract…");
  await press(page, "Retract it");
  await see(page, "This was taken back");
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
      user: markup,
      tags: [markup],
      topic: markup,
      metadata: { [markup]: markup },
      attachments: [{ name: markup, url: "javascript:alert(1)" }],
    }),
  );
  await space.feedback({ ref: id, verdict: "dispute", reason: markup, from: markup });
  await refusal(space.remember({ message: `#Mode: ${markup}` }));
  await space.register({ cardUrl: (await startAgent(markup, [markup], () => {})).url });
  for (const path of [
    "search",
    `trace/${id}`,
    "holds",
    "agents",
    `context/${id}`,
    "events",
    "speakers",
    "threads",
    `speakers/${encodeURIComponent(markup)}`,
    `threads/${encodeURIComponent(markup)}`,
  ]) {
    const page = await open(`${space.name}/${path}`);
    await see(page, markup);
    expect(await page.locator("#evil, main img, main script, main style, [href^=javascript]").count()).toBe(
      0,
    );
    if (path.startsWith("context")) expect(await page.locator(".prose strong").textContent()).toBe("strong");
    await page.close();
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
    await follow(page, "Events");
    await see(page, "This key may not audit");
    await page.goBack();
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

test.each(
  Object.entries({
    feed: "search",
    search: "search?q=one+CSV+file",
    filters: "search?tags=billing&mode=Capture&asOf=2100-01-01T00:00:00Z",
    context: "context/DECISION",
    trace: "trace/DECISION",
    threads: "threads",
    thread: "threads/support-4711",
    speakers: "speakers",
    speaker: "speakers/coder",
    events: "events",
    reads: "events?kind=read",
    holds: "holds",
    agents: "agents",
    verify: "verify",
  }),
)("the %s page neither overflows nor has a serious accessibility fault", async (name, path) => {
  for (const [width, colorScheme, otherScheme] of [
    [1280, "light", "dark"],
    [390, "dark", "light"],
  ] as const) {
    const page = await open(`demo/${path.replace("DECISION", decision)}`, {
      colorScheme,
      viewport: { width, height: 900 },
    });
    await page.locator("main .card").first().waitFor();
    await page.locator(".skeleton").waitFor({ state: "detached" });
    await page.evaluate(axe.source);
    const { violations } = (await page.evaluate(
      'axe.run({ resultTypes: ["violations"] })',
    )) as axe.AxeResults;
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    expect.soft(serious.map(({ id, nodes }) => [colorScheme, id, nodes[0]!.html])).toEqual([]);
    expect.soft(await page.evaluate("document.documentElement.scrollWidth")).toBe(width);
    const tops = await page
      .locator(".top nav a")
      .evaluateAll((tabs) => tabs.map((tab) => tab.getBoundingClientRect().top));
    expect.soft(new Set(tops).size).toBe(1);

    for (const scheme of process.env.SCREENSHOTS ? [colorScheme, otherScheme] : []) {
      await page.emulateMedia({ colorScheme: scheme });
      await page.screenshot({
        path: join(process.env.SCREENSHOTS!, `${name}-${scheme}-${width}.png`),
        fullPage: true,
      });
    }
    await page.close();
  }
});
