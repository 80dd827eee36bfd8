import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { parseConfig } from "../../src/app/config.js";
import { commands, meantBy } from "../../src/cli/commands.js";
import { startBus, type TestBus } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { listen } from "../support/http.js";
import { ctxbus } from "../support/program.js";
import { newPerson } from "./person.js";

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
  const notes = tempFolder();
  writeFileSync(join(notes, "Prices.md"), text);
  expect((await run(["remember", notes])).stderr).toContain(`ctxbus ingest ${notes}`);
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
  expect((await run(["erase", "--from", "ann", "--dry-run"])).stdout).toBe(
    `${id}\n1 context would be erased.\n`,
  );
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

test("a first day's mistakes are answered with what to type", async () => {
  const { space, run } = await setUp();
  const { id } = await space.remember({ body: "We chose Postgres" });
  const elsewhere = (args: string[]) => ctxbus(args, { env: { CTXBUS_URL: bus.url } });
  const [words, search, trace, nothing, slip] = await Promise.all([
    run(["remember", "We chose Postgres"]),
    run(["search", "x"]),
    elsewhere(["trace", id]),
    elsewhere(["recall", "Postgres"]),
    run(["holds", "--space", `${space.name}x`]),
  ]);
  expect(words).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('ctxbus remember --message "We chose Postgres"'),
  });
  expect(search).toMatchObject({ code: 1, stderr: expect.stringContaining("ctxbus recall x") });
  expect(trace).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`ctxbus trace ${id} --space ${space.name}`),
  });
  expect(nothing.stderr).toContain("To look in another, add --space s-");
  expect(slip.stderr).toContain(`Did you mean --space ${space.name}?`);
});

test("the envelope's fields are flags, a thread can be read, and a statement retracted", async () => {
  const { space, run } = await setUp();
  const fields = [
    "--user",
    "ann",
    "--tags",
    "b,a",
    "--tags",
    "c",
    "--metadata",
    '{"n":1}',
    "--topic",
    "car",
    "--thread",
    "t",
  ];
  const { id } = JSON.parse(
    (await run(["remember", "--json", "--verbatim", "--message", "#Mode: Volvo é", ...fields])).stdout,
  );
  expect((await space.resolve({ ref: id })).record).toMatchObject({
    body: "#Mode: Volvo é",
    user: "ann",
    tags: ["a", "b", "c"],
    metadata: { n: 1 },
    topic: "car",
  });
  expect((await run(["recall", "Volvo", ...fields])).stdout).toContain(id);
  expect((await run(["thread", "t", "--user", "ann"])).stdout).toContain("Volvo");
  const receipt = join(tempFolder(), "receipt.json");
  await run(["prove", id, "--out", receipt]);
  expect(readFileSync(receipt, "latin1")).toMatch(/^[ -~]*Volvo \\u00e9[ -~]*\n$/);
  await run(["retract", id, "--reason", "Sold"]);
  expect((await space.resolve({ ref: id })).status).toBe("retracted");
});

test(".env is read as Windows saves it, and yields to a variable", async () => {
  const { run, project } = newPerson({ CTXBUS_SPACE: "default" });
  const lines = [
    "\ufeff# Ours",
    "a stray line",
    `export CTXBUS_URL="${bus.url}" # here`,
    "CTXBUS_KEY=",
    "CTXBUS_SPACE=other",
  ];
  writeFileSync(join(project, ".env"), Buffer.from(lines.join("\r\n"), "utf16le"));
  expect(JSON.parse((await run(["status", "--json"])).stdout).space).toBe("default");
});

test("the help starts with five commands, and every listed command exists", async () => {
  const { stdout } = await ctxbus(["--help"]);
  expect(/Start here:\n(.*?)\n\n/s.exec(stdout)?.[1]?.match(/^ {2}\w+/gm)).toHaveLength(5);
  const shown = [...stdout.matchAll(/^ {2}(\w+) +\w/gm)].map(([, name]) => name!);
  expect(shown).toEqual([...Object.values(commands).flatMap(Object.keys), "help"]);
  expect(shown.filter((name) => meantBy(name, []))).toEqual([]);
});

test("the help names the values that a flag takes", async () => {
  expect((await ctxbus(["trace", "--help"])).stdout).toMatch(/One of:\s+json,\s+tree,/);
});

test("a report takes its format from the file's name, and verify says why a file is no proof", async () => {
  const { space, run } = await setUp();
  const { id } = await space.remember({ body: "Prove me" });
  const folder = tempFolder();
  const [report, trace, printout, note] = ["r.HTML", "t.json", "r.pdf", "n.md"].map((name) =>
    join(folder, name),
  );
  writeFileSync(printout!, "%PDF-1.4\n");
  writeFileSync(note!, "# A note\n\nText\n");
  await Promise.all([report!, trace!].map((file) => run(["trace", id, "--out", file])));
  const answers = await Promise.all(
    [report!, trace!, printout!, note!].map((file) => run(["verify", file, "--key", report!])),
  );
  expect(answers).toMatchObject([
    { code: 0, stderr: expect.stringContaining("this same file") },
    { code: 1, stderr: expect.stringContaining("--format html") },
    { code: 1, stderr: expect.stringContaining("A printout") },
    { code: 1, stderr: expect.stringContaining("n.md is not a receipt") },
  ]);
});
