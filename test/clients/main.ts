// Runs real coding agents end to end against a scripted model:
//   npm install --prefix FOLDER @anthropic-ai/claude-code @openai/codex @google/gemini-cli
//   npm run check:clients -- FOLDER [CLIENT…]
// Everything runs in a new home folder, with no variable of the caller's but CTXBUS_MODEL and CTXBUS_MODEL_CACHE.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { createClient } from "../../src/client/index.js";
import { packagePath } from "../../src/platform/package.js";
import { type Agent, agents } from "./agents.js";
import { type Script, startModel } from "./model.js";

const [installed, ...chosen] = process.argv.slice(2);
assert(installed, "Give the folder in which the agents are installed.");
const names = chosen.length > 0 ? chosen : Object.keys(agents);

const model = await startModel();
const home = mkdtempSync(join(tmpdir(), "ctxbus-clients-"));
const project = join(home, "shop");
mkdirSync(project);
const environment = {
  HOME: home,
  PATH: `${dirname(process.execPath)}:/usr/bin:/bin`,
  HTTPS_PROXY: model.url,
  HTTP_PROXY: model.url,
  NO_PROXY: "127.0.0.1,localhost",
  // So that a busy machine gives the same result.
  CTXBUS_HOOK_WAIT_MS: "9000",
  CTXBUS_MODEL: process.env.CTXBUS_MODEL,
  CTXBUS_MODEL_CACHE: process.env.CTXBUS_MODEL_CACHE ?? join(homedir(), ".cache", "ctxbus", "models"),
};

async function run(program: string, args: string[], variables: object = {}) {
  const env = { ...environment, ...variables };
  const child = spawn(program, args, {
    cwd: project,
    env,
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 180_000,
  });
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  assert.equal(code, 0, `${program} ${args.join(" ")} failed:\n${stdout}\n${stderr}`);
  return stdout.trim();
}
const ctxbus = (...args: string[]) => run(process.execPath, [packagePath("dist/src/cli/main.js"), ...args]);

/** Runs an agent, and gives the last thing that the model was sent. */
async function converse(agent: Agent, args: string[], script: Script) {
  Object.assign(model, { script, requests: [] });
  await run(resolve(installed!, "node_modules/.bin", agent.program), args, agent.variables(model.url));
  return model.requests.at(-1) ?? "";
}

function check(claim: string, holds: boolean, evidence: string) {
  console.log(`  ${holds ? "ok    " : "FAILED"} ${claim}`);
  if (holds) return;
  writeFileSync(join(mkdtempSync(join(home, "failed-")), `${claim}.txt`), evidence);
  process.exitCode = 1;
}

const topics = [
  {
    question: "Which port does the staging database listen on?",
    answer: "The staging database listens on port 54871.",
  },
  {
    question: "Who signs the mobile release builds?",
    answer: "The mobile release builds are signed by the quartz runner.",
  },
  { question: "How long are the nightly backups kept?", answer: "The nightly backups are kept for 93 days." },
];
const longAnswer = Array.from({ length: 2000 }, (_, place) => `Point ${place}.`).join(" ");
const token = `ghp_${"a1B2c3D4e5F6".repeat(3)}`;

try {
  const { url } = JSON.parse(await ctxbus("up", "--port", "0", "--json"));
  const bus = createClient({ url, space: "shop" });
  for (const [place, name] of names.entries()) {
    const agent = agents[name]!;
    const { question, answer } = topics[place]!;
    for (const [path, content] of Object.entries(agent.files(model.url))) {
      mkdirSync(dirname(join(home, path)), { recursive: true });
      writeFileSync(join(home, path), content);
    }
    const version = await run(
      resolve(installed, "node_modules/.bin", agent.program),
      ["--version"],
      agent.variables(model.url),
    );
    console.log(`${name}: ${version}`);
    await ctxbus("connect", name);

    const lastThread = async () => {
      const [last] = (await bus.recall({ from: name, tags: ["captured"] })).results;
      const { messages } = await bus.thread({ thread: last?.thread ?? "none" });
      return messages.map(({ record }) => record?.body?.replace(/\[redacted.*?\]/, "…")).join("|");
    };

    await ctxbus("down");
    await converse(agent, agent.args("Hello."), { say: "Good day." });
    const { started } = JSON.parse(await ctxbus("up", "--json"));
    let turns = await lastThread();
    check(
      "it starts a bus that is down, and no turn is lost",
      !started && turns === "Hello.|Good day.",
      turns,
    );

    const decision = `Tabs in ${name} files are ${place + 2} wide`;
    const prompt = `${question}<private> My PIN is 4711.</private> Use ${token}`;
    let sent = await converse(agent, agent.args(prompt), {
      say: answer,
      remember: { text: decision, kind: "decision" },
    });
    turns = await lastThread();
    check(
      "its turns are kept, without the private text and the token",
      turns === `${question} Use …|${answer}`,
      turns,
    );
    const decisions = JSON.stringify(await bus.recall({ mode: "Commit", from: name }));
    check("it remembers a decision with the core tools", decisions.includes(decision), sent);

    // So that the brief's last thread is another, and the answer can only come by recall.
    await bus.remember({ body: `Lunch ${place} is at noon.`, thread: `lunch-${place}` });
    const earlier = Math.max(0, place - 1);
    sent = await converse(agent, agent.args(`Remind me: ${topics[earlier]!.question}`), {
      say: longAnswer,
    });
    check("the next conversation is briefed", sent.includes(decision), sent);
    check(
      `what was said to ${names[earlier]} reaches the model`,
      sent.includes(topics[earlier]!.answer),
      sent,
    );

    for (const args of agent.compactAndGoOn) sent = await converse(agent, args, { say: "Going on." });
    check(
      "the brief comes again after compaction",
      !sent.includes("Point 1000.") && sent.includes(decision),
      sent,
    );
  }
  console.log(`\n${await ctxbus("doctor")}`);
  if (model.refused.size > 0)
    console.log(`\nThe agents also tried, and were refused: ${[...model.refused].join(", ")}`);
} finally {
  await ctxbus("down");
  if (process.exitCode) console.log(`What was seen is kept in ${home}`);
  else rmSync(home, { recursive: true, force: true });
}
