// CHROMIUM names the browser if it is not `chromium` on the PATH.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterEach, beforeAll, expect } from "vitest";
import { afterFile } from "../support/database.js";

/** Gives a way to open the console. A test fails if its pages log an error, or load anything from elsewhere. */
export function useBrowser(urlOfBus: () => string) {
  let browser: Browser;
  const problems: string[] = [];

  beforeAll(async () => {
    const executablePath =
      process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
    browser = await chromium.launch({ executablePath });
    afterFile(() => browser.close());
  });

  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(problems.splice(0)).toEqual([]);
  });

  return async (path: string, options: BrowserContextOptions = {}, base = urlOfBus()) => {
    const page = await browser.newPage({
      viewport: { width: 1280, height: 900 },
      locale: "en-GB",
      timezoneId: "UTC",
      ...options,
    });
    page.on("console", (message) => {
      // A look-up that finds nothing is an answer. A missing script or style is a fault.
      const isAnswer = message.text().includes("404") && message.location().url.includes("/v1/contexts/");
      if (message.type() === "error" && !isAnswer) problems.push(message.text());
    });
    // A slow machine may take its time, as long as a failure still names what was waited for.
    page.setDefaultTimeout(60_000);
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("dialog", () => problems.push("A script opened a dialog."));
    page.on(
      "request",
      (request) => request.url().includes(base) || problems.push(`It loaded ${request.url()}`),
    );
    await page.goto(`${base}/#/${path}`);
    return page;
  };
}

export const see = (page: Page, text: string | RegExp) =>
  page.getByText(text).filter({ visible: true }).first().waitFor();
export const press = (page: Page, name: string | RegExp) =>
  page.getByRole("button", { name }).first().click();
export const follow = (page: Page, name: string) => page.getByRole("link", { name }).first().click();

/** The text of the file that a button saves. */
export async function saved(page: Page, button: string) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
  return readFileSync(await download.path(), "utf8");
}

export const drop = (page: Page, content: string | Buffer) =>
  page
    .locator("[type=file]")
    .setInputFiles({ name: "proof", mimeType: "text/plain", buffer: Buffer.from(content) });
