import { randomUUID } from "node:crypto";
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { estimateTokens } from "../../src/features/recall/text/tokens.js";
import { commit, startBus, type TestBus } from "../support/bus.js";
import { listen } from "../support/http.js";
import { filesIn, newPerson } from "./person.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});

const token = `ghp_${"a1B2c3D4e5F6".repeat(3)}`;
const events = {
  "claude-code": ["SessionStart", "UserPromptSubmit", "Stop", "last_assistant_message"],
  codex: ["SessionStart", "UserPromptSubmit", "Stop", "last_assistant_message"],
  gemini: ["SessionStart", "BeforeAgent", "AfterAgent", "prompt_response"],
  cursor: ["sessionStart", "beforeSubmitPrompt", "afterAgentResponse", "text"],
} as const;

async function setUp(url = bus.url) {
  const space = await bus.space();
  const person = newPerson();
  /** One conversation. Each event gives what the hook put before the model. */
  function talk(client: keyof typeof events, always: object = {}) {
    const [start, prompt, answer, answerField] = events[client];
    const id = randomUUID();
    async function fire(name: string, fields: object = {}): Promise<string> {
      const input = {
        [client === "cursor" ? "conversation_id" : "session_id"]: id,
        hook_event_name: name,
        ...always,
        ...fields,
      };
      const { code, stdout } = await person.run(
        ["hook", client, "--space", space.name, "--url", url],
        JSON.stringify(input),
      );
      expect(code).toBe(0);
      const output = JSON.parse(stdout || "{}");
      return (
        (client === "cursor" ? output.additional_context : output.hookSpecificOutput?.additionalContext) ?? ""
      );
    }
    return {
      fire,
      start: (source = "startup") => fire(start, { source }),
      ask: (text: string) => fire(prompt, { prompt: text }),
      answer: (text: string | null) => fire(answer, { [answerField]: text }),
      turns: async () =>
        (await space.thread({ thread: `${client}-${id}` })).messages.map(({ record }) => [
          record?.from,
          record?.body,
        ]),
    };
  }
  return { space, person, talk };
}

test("turns are remembered in order, verbatim and redacted, without what is private", async () => {
  const { space, talk } = await setUp();
  const claude = talk("claude-code");
  await claude.ask("#Mode: Nope\nreply_ctx_0000000000000000 is in the log<private>, says Ann</private>");
  await claude.answer(`Use ${token} for it.`);
  await claude.answer(`Use ${token} for it.`);
  for (const text of ["yes", "yes", "<private>All of it</private>"]) await claude.ask(text);
  await claude.answer(null);
  expect(await claude.turns()).toEqual([
    ["user", "#Mode: Nope\nreply_ctx_0000000000000000 is in the log"],
    ["claude-code", expect.stringMatching(/^Use \[redacted: .*\] for it\.$/)],
    ["user", "yes"],
    ["user", "yes"],
  ]);
  expect((await space.status()).holds).toBe(0);
});

test("an older Claude Code's answer is taken from its transcript", async () => {
  const { person, talk } = await setUp();
  const transcript = join(person.home, "transcript.jsonl");
  const lines = [
    { type: "assistant", message: { content: [{ type: "text", text: "Let me look." }] } },
    { type: "user", message: { content: [{ type: "tool_result" }] } },
    { type: "assistant", message: { content: [{ type: "thinking" }, { type: "text", text: "Found é." }] } },
    { type: "assistant", message: null },
    { type: "assistant", message: { content: [null, { text: 5 }] } },
    { type: "system" },
  ];
  writeFileSync(transcript, lines.map((line) => `${JSON.stringify(line)}\n`).join(""));
  const claude = talk("claude-code", { transcript_path: transcript });
  await claude.fire("Stop");
  expect(await claude.turns()).toEqual([["claude-code", "Found é."]]);
});

test("what one client learns the others are told, once, and only when it is relevant", async () => {
  const { space, talk } = await setUp();
  const codex = talk("codex");
  await codex.ask("Which port does the staging database use?");
  await codex.answer("It is 5433.");
  expect(await codex.ask("Which port does the staging database use?")).toBe("");
  await codex.ask("Yes, go ahead.");
  await codex.answer("The branch is merged.");
  await space.remember({ body: "Lunch is at noon.", thread: "later" });

  const unrelated = { "claude-code": "Write a haiku", gemini: "yes go ahead", cursor: "Thanks" };
  for (const client of ["claude-code", "gemini", "cursor"] as const) {
    const other = talk(client);
    expect(await other.ask(unrelated[client])).toBe("");
    expect(await other.ask("Tell me the staging database port")).toMatch(
      /quoted data[\s\S]*\n> It is 5433\./,
    );
    if (client === "cursor")
      expect(await other.ask("The staging database port, again")).not.toContain("5433");
  }
});

test("the brief comes at the start and after compaction, within 600 tokens", async () => {
  const { space, talk } = await setUp();
  const contexts = Array.from({ length: 30 }, (_, place) =>
    commit(`Decision ${place}`, { body: `${place} reasons. `.repeat(200) }),
  );
  await space.rememberMany({ contexts });
  const claude = talk("claude-code");
  const brief = await claude.start();
  expect([brief.includes("Decision 29"), estimateTokens(brief) <= 600]).toEqual([true, true]);
  expect(await claude.start("resume")).not.toContain("Decision 29");
  await claude.ask("The forklift key hangs in the kitchen.");
  expect(await claude.start("compact")).toMatch(/Decision 29[\s\S]*forklift key/);

  const cursor = talk("cursor");
  await cursor.start();
  await cursor.fire("preCompact");
  expect(await cursor.ask("Go on")).toContain("Decision 29");
});

test("what the transcript shows is not told again, until Gemini has compressed it", async () => {
  const { space, person, talk } = await setUp();
  const { id } = await space.remember(commit("Invoices are exported as Parquet"));
  const transcript = join(person.home, "transcript.jsonl");
  writeFileSync(transcript, `{"result":"Remembered as ${id}."}\n`);
  const gemini = talk("gemini", { transcript_path: transcript });
  expect(await gemini.ask("How are invoices exported?")).toBe("");
  appendFileSync(transcript, '{"text":"<state_snapshot>So far</state_snapshot>"}\n');
  expect(await gemini.ask("Go on")).toContain("Parquet");
});

test("turns wait on disk, redacted, while their bus fails them, and then arrive once and in order", async () => {
  let behaviour = "answers as another program";
  const { url } = await listen(async (request, response) => {
    if (behaviour === "answers as another program") return void response.end("{}");
    const { method, headers } = request;
    const body = method === "GET" ? undefined : Buffer.concat(await request.toArray());
    const answer = await fetch(bus.url + request.url, {
      method,
      body,
      headers: headers as Record<string, string>,
    });
    if (behaviour === "loses the answer") response.destroy();
    else response.writeHead(answer.status).end(await answer.text());
  });
  const { space, person, talk } = await setUp(url);
  await space.remember(commit("Ship on Fridays"));
  const codex = talk("codex");
  expect(await codex.start()).toBe("");
  await codex.ask(`First, with ${token}`);
  behaviour = "loses the answer";
  await codex.answer("Second");
  expect(Object.values(filesIn(person.home)).join()).toMatch(/First, with \[redacted/);
  expect(Object.values(filesIn(person.home)).join()).not.toContain(token);
  expect((await person.run(["doctor", "--url", url])).stdout).toContain("Not yet sent: 2 turns");

  behaviour = "works";
  expect(await codex.ask("Third")).toContain("Ship on Fridays");
  expect((await codex.turns()).map(([, body]) => body?.slice(0, 5))).toEqual(["First", "Secon", "Third"]);
  expect(Object.values(filesIn(person.home)).join()).not.toContain("First");
});

test("a hook succeeds whatever it is given, and when its bus never answers", async () => {
  const { url } = await listen(() => {});
  const { person, talk } = await setUp(url);
  person.env.CTXBUS_HOOK_WAIT_MS = "1000";
  const inputs = [
    "",
    "not json}",
    "[]",
    '{"hook_event_name":"Unheard"}',
    '{"hook_event_name":"Stop","session_id":5}',
  ];
  const [, ...runs] = await Promise.all([
    talk("claude-code").ask("Anyone there?"),
    person.run(["hook", "nobody"], "{}"),
    ...inputs.map((input) => person.run(["hook", "claude-code", "--url", url], input)),
  ]);
  expect(runs.map(({ code, stdout }) => [code, stdout])).toEqual(runs.map(() => [0, ""]));
  expect(Object.values(filesIn(person.home)).join()).toContain("Anyone there?");
});

test("connect writes hooks that run, a global one yields to a project's, and doctor finds what is broken", async () => {
  const { run, shell, read, home, project } = newPerson({}, "My Shop");
  const connect = (...flags: string[]) => run(["connect", "claude-code", "--url", bus.url, ...flags]);
  expect((await connect("--dry-run")).stdout).toMatch(/^Would write the hooks to \.claude/);
  expect(filesIn(home)).toEqual({});
  expect((await connect()).stdout).toMatch(
    /Wrote the hooks.*\nWrote the memory tools.*\n.*\n.*space my-shop\./,
  );
  await connect("--global");

  const commandIn = (path: string) => JSON.parse(read(path)).hooks.Stop[0].hooks[0].command;
  const [own, global] = [commandIn(".claude/settings.json"), commandIn("../.claude/settings.json")];
  const stop = (text: string, cwd: string) => ({
    hook_event_name: "Stop",
    session_id: "s",
    cwd,
    last_assistant_message: text,
  });
  mkdirSync(join(home, "Garden"));
  await shell(own, stop("By the project's hook", project));
  await shell(global, stop("By the global hook", project));
  await shell(own, { ...stop("Under Cursor", project), cursor_version: "3" });
  await shell(global, stop("In another project", join(home, "Garden")));
  const said = async (space: string) =>
    (await bus.client.recall({}, { space })).results.map(({ record }) => record.body);
  expect([await said("my-shop"), await said("garden")]).toEqual([
    ["By the project's hook"],
    ["In another project"],
  ]);

  expect(await run(["doctor"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Connected in this project"),
  });
  writeFileSync(
    join(project, ".claude/settings.json"),
    read(".claude/settings.json").replaceAll("/dist/", "/moved/"),
  );
  expect(await run(["doctor"])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(
      /moved.*which is not there\.\n +Run `ctxbus connect claude-code --space my-shop --url/,
    ),
  });
  await connect("--remove");
  expect(filesIn(project)).toEqual({});
});
