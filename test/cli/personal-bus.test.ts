import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually } from "../support/bus.js";
import { afterFile, newStore, tempFolder } from "../support/database.js";
import { listen } from "../support/http.js";
import { newPerson } from "./person.js";

async function setUp(port: string) {
  const { data, databaseUrl = "" } = await newStore();
  const folder = tempFolder();
  const person = newPerson({
    XDG_DATA_HOME: folder,
    CTXBUS_PORT: port,
    CTXBUS_DATA: data,
    CTXBUS_DATABASE_URL: databaseUrl,
    CTXBUS_MODEL: "none",
    CTXBUS_NO_VAULT: "1",
    // A project's own database, which the personal bus must leave alone.
    DATABASE_URL: "postgres://nobody@127.0.0.1:1/shop",
  });
  afterFile(() => person.run(["down"]));
  return { ...person, data, pathOf: (name: string) => join(folder, "ctxbus", name) };
}

test("hooks and `mcp` start one bus between them, other commands find it, and `down` stops it", async () => {
  const { url, server } = await listen(() => {});
  server.close();
  const { run, env, data, pathOf } = await setUp(new URL(url).port);
  const prompt = (text: string) =>
    JSON.stringify({ hook_event_name: "UserPromptSubmit", session_id: text, prompt: text });
  const [mcp] = await Promise.all([
    run(["mcp", "--tools", "core"], '{"jsonrpc":"2.0","id":1,"method":"tools/list"}\n'),
    run(["hook", "codex"], prompt("One")),
    run(["hook", "claude-code"], prompt("Two")),
  ]);
  expect(JSON.parse(mcp.stdout).result.tools).toHaveLength(4);

  Object.assign(env, { CTXBUS_PORT: "" });
  const status = async () => JSON.parse((await run(["status", "--space", "shop", "--json"])).stdout);
  expect((await run(["up"])).stdout).toContain(`The bus is running at ${url}`);
  await eventually(async () => expect(await status()).toMatchObject({ contexts: 2, events: 2 }));
  expect(readFileSync(pathOf("bus.log"), "utf8").match(/is listening/g)).toHaveLength(1);
  expect(JSON.parse(readFileSync(pathOf("bus.json"), "utf8")).data).toBe(data);
  expect((await run(["up", "--model", "other"])).stderr).toContain("`ctxbus down` first");

  expect((await run(["down"])).stdout).toBe("The bus has stopped.\n");
  expect(existsSync(pathOf("bus.pid"))).toBe(false);
  // As after a restart of the machine, when another process has that id.
  writeFileSync(pathOf("bus.pid"), String(process.pid));
  expect((await run(["down"])).stdout).toMatch(/^No bus/);
  expect(await run(["doctor"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("Run `ctxbus up`."),
  });
});

test("`up` names a port that another program holds, and a setting that keeps the bus from starting", async () => {
  const { url } = await listen((_, response) => response.end("<h1>Hello</h1>"));
  const { run, env } = await setUp(new URL(url).port);
  expect(await run(["up"])).toMatchObject({ code: 1, stderr: expect.stringContaining("no ctxbus") });
  Object.assign(env, { CTXBUS_LOG_LEVEL: "loud" });
  expect(await run(["up", "--port", "0"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--log-level"),
  });
});
