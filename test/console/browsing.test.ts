import type { Page } from "playwright-core";
import { beforeAll, expect, test } from "vitest";
import { commit, day, eventually, startBus, type TestBus } from "../support/bus.js";
import { follow, press, see, useBrowser } from "./browser.js";

let bus: TestBus;
const open = useBrowser(() => bus.url);
beforeAll(async () => {
  bus = await startBus();
});

const listed = (page: Page, titles: string[]) =>
  eventually(async () => expect(await page.locator("main h3").allTextContents()).toEqual(titles));

test("a search is narrowed by user and by tags, and goes back to a moment that its link keeps", async () => {
  const space = await bus.space();
  const lyon = await space.remember({
    body: "Lives in Lyon",
    user: "ann",
    topic: "city",
    tags: ["home", "moved"],
  });
  await space.remember({ body: "Lives in Bern", user: "bob", tags: ["home"] });
  const then = new Date(Math.ceil(bus.clock.now() / 1000) * 1000);
  bus.clock.pass(day);
  await space.remember({ body: "Lives in Oslo", user: "ann", topic: "city" });

  const page = await open(`${space.name}/search`, { timezoneId: "Asia/Tokyo" });
  await listed(page, ["Lives in Oslo", "Lives in Bern", "Lives in Lyon"]);
  await page.getByLabel("Tags").fill("#home, moved");
  await page.keyboard.press("Enter");
  await listed(page, ["Lives in Lyon"]);
  await follow(page, "user ann");
  await listed(page, ["Lives in Oslo", "Lives in Lyon"]);

  await page.getByRole("searchbox").fill("lives");
  const inTokyo = new Date(then.getTime() + 9 * 3_600_000).toISOString().slice(0, 19);
  await page.getByLabel("As of").fill(inTokyo.replace(/:00$/, ""));
  await press(page, "Search");
  await listed(page, ["Lives in Lyon"]);
  expect(decodeURIComponent(page.url())).toContain(`asOf=${then.toISOString()}`);
  await follow(page, "Lives in Lyon");
  await see(page, lyon.id);
  await see(page, "Copy reference");
  expect(await page.getByText("This is superseded").count()).toBe(0);
  await follow(page, "Back to now");
  await see(page, "This is superseded");
});

test("a result shows the passage that matched, and the later statement that overrules it", async () => {
  const space = await bus.space();
  const lines = Array.from({ length: 400 }, (_, line) => `Shelf ${line} holds boxes of paper.`);
  lines[200] = "The forklift key hangs behind the red door.";
  await space.remember({ mode: "Capture", context: "Warehouse", body: lines.join("\n") });
  await space.remember({ body: "The API rate limit is 100 requests a minute.", at: "2024-01-10" });
  await space.remember({ body: "Raised the API limit to 500 requests a minute." });
  await see(await open(`${space.name}/search?q=forklift+key`), "behind the red door");
  await see(await open(`${space.name}/search?q=API+rate+limit`), /seems to overrule this: Raised the API/);
});

test("a result shows Markdown as its words", async () => {
  const space = await bus.space();
  const body = "## Status\n\nSee [the **plan**](plan.md) and [[Notes/x|this]]:\n\n- one\n- two";
  await space.remember({ mode: "Capture", context: "Record", body });
  await see(await open(`${space.name}/search`), "Status: See the plan and this: • one • two");
});

test("the console starts in the default space, and leads from there to another's context", async () => {
  await bus.client.remember({ body: "In the default space" });
  const { id } = await bus.client.remember({ body: "Somewhere else" }, { space: "a-first" });
  const page = await open("");
  await listed(page, ["In the default space"]);
  await page.getByRole("searchbox").fill(id);
  await page.keyboard.press("Enter");
  await follow(page, "Open it in a-first");
  await see(page, "Somewhere else");
});

test("a thread reads in order, with its repeats, and a link reaches a message on a later page", async () => {
  const space = await bus.space();
  const thread = "a/b?c #1";
  const bodies = ["yes", ...Array.from({ length: 110 }, (_, turn) => `Turn ${turn}`), "yes", "The last word"];
  await space.rememberMany({ contexts: bodies.map((body) => ({ body, thread, from: "ann", user: "ann" })) });

  const page = await open(`${space.name}/threads`);
  await see(page, "113 messages");
  await follow(page, "yes");
  await press(page, "Show later messages");
  await see(page, "said again");
  expect((await page.locator(".turn .prose").allTextContents()).map((text) => text.trim())).toEqual(bodies);

  await page.goto(`${bus.url}/#/${space.name}/search?q=last+word`);
  await follow(page, thread);
  expect(await page.locator(".turn[aria-current=true]").textContent()).toContain("The last word");
});

test("a speaker that never registered has a page", async () => {
  const space = await bus.space();
  await space.remember(commit("Ship on Friday", { from: "Release Bot" }));
  await space.remember({ body: "From nobody" });
  const page = await open(`${space.name}/speakers`);
  await listed(page, ["local", "Release Bot"]);
  await follow(page, "Release Bot");
  await listed(page, ["Ship on Friday"]);
  await see(page, "No, so no task is routed to it");
});

test("the events page through, and the read log says who asked what and was given what", async () => {
  const space = await bus.space();
  const page = await open(`${space.name}/events?kind=read`);
  await see(page, "does not log reads");
  await space.configure({ readLog: true });
  const { id } = await space.remember({ body: "The door code is on the fridge" });
  await space.rememberMany({ contexts: Array.from({ length: 60 }, (_, note) => ({ body: `Note ${note}` })) });
  await space.recall({ query: "door code" });

  await follow(page, "All events");
  await press(page, "Show earlier events");
  await see(page, "configured");
  await page.goto(`${bus.url}/#/${space.name}/context/${id}`);
  await follow(page, "Who has read it");
  await see(page, "recall door code gave 1 context");
  await see(page, "The door code is on the fridge");
});

test("the live list does not reload at its own reads", async () => {
  const space = await bus.space();
  await space.configure({ readLog: true });
  await space.remember({ body: "Read me" });
  const page = await open(`${space.name}/search`);
  const poll = await page.waitForRequest(/changes\?.*wait=25/);
  await space.recall();
  await space.events();
  const { id } = await space.remember({ body: "News" });
  expect((await (await poll.response())!.json()).changes).toMatchObject([{ kind: "recorded", id }]);
});

test("every time names its zone", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ message: "#Mode: Capture\n#At: 2026-03-14\n\nPi day" });
  const page = await open(`${space.name}/context/${id}`, { locale: "en-US", timezoneId: "America/New_York" });
  await see(page, /Mar 13, 2026, 8:00:00\sPM EDT/);
  for (const text of await page.locator("time").allTextContents()) expect(text).toMatch(/ E[SD]T$/);
});

test("a printed trace has all of its events", async () => {
  const space = await bus.space();
  const { id } = await space.remember(commit("Print me"));
  for (let agent = 0; agent < 30; agent++)
    await space.feedback({ ref: id, verdict: "confirm", from: `a${agent}` });
  const page = await open(`${space.name}/trace/${id}`);
  await see(page, "a29, through");
  const hidden = () =>
    page
      .locator(".scrolls, .frame")
      .evaluateAll((all) => all.filter((one) => one.scrollHeight > one.clientHeight + 1).length);
  expect(await hidden()).toBeGreaterThan(0);
  await page.emulateMedia({ media: "print" });
  expect(await hidden()).toBe(0);
});

test.each([1280, 360])(
  "at %d pixels, labels of any script stay in their boxes, apart and legible",
  async (width) => {
    const space = await bus.space();
    const titles = [
      "W".repeat(70),
      "请把每个客户的发票导出为一个单独的文件".repeat(3),
      "👩‍👩‍👧‍👦🎉".repeat(20),
      "تصدير الفواتير كملف واحد لكل عميل ".repeat(3),
      "MIGRATE THE WHOLE WAREHOUSE MANAGEMENT MODULE TO MUMBAI NOW",
      "ok",
    ];
    let last: string[] = [];
    for (const title of titles)
      last = [
        (await space.remember(commit(title, { from: [...title].slice(0, 70).join(""), supersedes: last })))
          .id,
      ];
    const page = await open(`${space.name}/trace/${last[0]}`, { viewport: { width, height: 800 } });
    await see(page, "6 contexts");

    const cards = await page
      .locator(".node > g")
      .evaluateAll((groups) =>
        groups.map((group) =>
          [...group.querySelectorAll(":scope > :is(rect, text)")].map((part) =>
            part.getBoundingClientRect().toJSON(),
          ),
        ),
      );
    expect(cards).toHaveLength(titles.length);
    for (const [box, ...labels] of cards) {
      for (const label of labels) {
        expect(
          Math.min(label.left - box.left, box.right - label.right, box.bottom - label.bottom),
        ).toBeGreaterThan(4);
        expect(label.height).toBeGreaterThan(10);
      }
      expect(labels.at(-2).right).toBeLessThan(labels.at(-1).left);
      expect(box.right).toBeLessThan(width);
    }
  },
);
