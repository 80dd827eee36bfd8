import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { parseConfig } from "../../src/app/config.js";
import { startBus, type TestBus } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { listen } from "../support/http.js";
import { ctxbus } from "../support/program.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
async function setUp() {
  const space = await bus.space();
  return {
    space,
    run: (args: string[], input?: string | Buffer) =>
      ctxbus(args, { input, env: { CTXBUS_URL: bus.url, CTXBUS_SPACE: space.name } }),
  };
}
const text = "#Mode: Capture\n#Context: Café “prices”\n\nUp by 2 €\nsince May\n";

test("files, folders and standard input give one id in every encoding and line end", async () => {
  const { space, run } = await setUp();
  const folder = tempFolder();
  mkdirSync(join(folder, "below"));
  const crlf = text.replaceAll("\n", "\r\n");
  const windows = Buffer.from(crlf.replace("“", "\x93").replace("”", "\x94").replace("€", "\x80"), "latin1");
  const forms = [
    `\ufeff${crlf}`,
    text.replaceAll("\n", "\r"),
    windows,
    Buffer.from(`\ufeff${crlf}`, "utf16le"),
    Buffer.from(text, "utf16le").swap16(),
  ];
  for (const [index, form] of forms.entries())
    writeFileSync(join(folder, index % 2 ? "below" : "", `${index}.txt`), form);
  writeFileSync(join(folder, "photo.png"), Buffer.from("89504e470d0a1a0a", "hex"));
  writeFileSync(join(folder, ".DS_Store"), "hidden");

  const { id } = await space.remember({ message: text });
  const { code, stdout, stderr } = await run(["remember", folder, "--json"]);
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).id),
  ).toEqual(forms.map(() => id));
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^Skipped .*photo.png: This is a PNG image/)]);
  expect((await run(["remember"], windows)).stdout).toContain(`Already known as ${id}`);
});

test("a bad file is named, and nothing before it is written", async () => {
  const { space, run } = await setUp();
  const [good, bad] = [join(tempFolder(), "good.txt"), join(tempFolder(), "bad.txt")];
  writeFileSync(good, text);
  expect(await run(["remember", good, bad])).toMatchObject({
    code: 1,
    stderr: `${bad}: There is no such file.\n`,
  });
  writeFileSync(bad, "A line\nwith a \0 in it, and enough text");
  expect((await run(["remember", good, bad])).stderr).toMatch(/bad.txt: .*NUL.*line 2/);
  writeFileSync(bad, Buffer.concat([Buffer.from("Déjà vu "), Buffer.from([0xe9])]));
  expect((await run(["remember", good, bad])).stderr).toMatch(/bad.txt: .*not valid UTF-8 at position 8/);
  writeFileSync(bad, Buffer.from("4e6f74653a20cff0e8e2e5f2", "hex"));
  expect((await run(["remember", good, bad])).stderr).toMatch(/bad.txt: .*position 6 .*code page/);
  writeFileSync(`${bad}.jsonl`, '{"body":"One"}\n{"body":"Two"}\n');
  expect((await run(["remember", good, `${bad}.jsonl`])).stderr).toContain("ctxbus import");
  expect((await space.status()).events).toBe(0);
});

test("operations print for people, keep agents' text from the terminal, and fail with a cause", async () => {
  const { run } = await setUp();
  const { id } = JSON.parse(
    (await run(["remember", "--json", "--from", "ann", "--message", "Red \x1b[31m alert"])).stdout,
  );
  expect((await run(["recall", "red", "alert", "--limit", "1"])).stdout).toContain("> Red \\u001b[31m alert");
  expect((await run(["feedback", id, "dispute", "--reason", "No"])).stdout).toContain("0.50 (fading)");
  expect((await run(["trace", id])).stdout).toMatch(/Timeline\n.*recorded.*\n.*disputed.*"No"/);
  const held = await run(["remember", "--json"], "#Mode: Nope");
  expect([
    held.code,
    (await run(["arbitrate", JSON.parse(held.stdout).error.hold, "correct", "--file", "-"], "Fine")).code,
  ]).toEqual([1, 0]);
  expect((await run(["spaces", "set", "--strict", "--zones", "a,b", "--json"])).stdout).toContain(
    '"zones":["a","b"],"strict":true',
  );
  expect((await run(["erase", "--from", "ann", "--dry-run"])).stdout).toBe(`${id}\n1 would be erased.\n`);
  expect(await run(["fsck"])).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Sound/) });
  expect(await run(["recall", "--limit", "many"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("limit"),
  });
});

test("a server that hangs up at once is named", async () => {
  const { url, server } = await listen(() => {});
  server.on("connection", (socket) => socket.destroy());
  for (const command of ["status", "whoami", "fsck", "demo"])
    expect(await ctxbus([command, "--url", url])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(url),
    });
});

test("a flag wins over its variable, and a wrong setting is named", () => {
  expect(
    parseConfig(
      { port: "1" },
      { CTXBUS_PORT: "2", CTXBUS_AUTH: "1", CTXBUS_NO_VAULT: "true", DATABASE_URL: "postgres://x/y" },
    ),
  ).toMatchObject({ port: 1, auth: true, vault: false, databaseUrl: "postgres://x/y" });
  expect(() => parseConfig({}, { CTXBUS_PORT: "high" })).toThrow(
    "--port (CTXBUS_PORT): must be a whole number",
  );
  expect(() => parseConfig({ oidcIssuer: "https://id.example" })).toThrow("needs --oidc-audience");
});
