// Times the hooks and the CLI as whole processes, against Node doing nothing: npm run bench:hooks -- [CONTEXTS] [ROUNDS]
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { messageAt } from "../support/corpus.js";
import { heading, median, row } from "../support/measure.js";
import { drained, entry, withServer } from "../support/server.js";

const contexts = Number(process.argv[2] ?? 1000);
const rounds = Number(process.argv[3] ?? 25);
const warmUp = 3;
/** A person's turns are seconds apart, so the bus has indexed one before the next comes. */
const pauseMs = 250;
const home = mkdtempSync(join(tmpdir(), "ctxbus-bench-hooks-"));

await withServer(join(home, "data"), [], async (server) => {
  for (let start = 0; start < contexts; start += 1000) {
    const length = Math.min(1000, contexts - start);
    await server.client.rememberMany({
      contexts: Array.from({ length }, (_, place) => ({ ...messageAt(start + place) })),
    });
  }
  await drained(server);

  function node(args: string[], input?: object): string {
    const env = { HOME: home, CTXBUS_URL: server.url, CTXBUS_SPACE: "default", CTXBUS_HOOK_WAIT_MS: "60000" };
    const { stdout, stderr } = spawnSync(process.execPath, args, {
      cwd: home,
      env,
      input: JSON.stringify(input),
      encoding: "utf8",
    });
    assert.equal(stderr, "");
    return stdout;
  }
  const hook = (round: number, input: object): string =>
    node([entry, "hook", "claude-code"], { session_id: `s${round}`, ...input });
  const about = (round: number): string =>
    `What about ${messageAt((round * 23) % contexts)
      .body.split(" ")
      .slice(0, 10)
      .join(" ")}?`;
  const runs: Record<string, (round: number) => void> = {
    bare: () => node(["-e", "0"]),
    "A hook that gives the brief": (round) => assert(hook(round, { hook_event_name: "SessionStart" })),
    "A hook that recalls for a prompt, and records it": (round) =>
      assert(hook(round, { hook_event_name: "UserPromptSubmit", prompt: about(round) })),
    "A hook that records an answer": (round) =>
      hook(round, { hook_event_name: "Stop", last_assistant_message: messageAt(contexts + round).body }),
    "`ctxbus recall`": (round) => assert.match(node([entry, "recall", about(round)]), /ctx_/),
  };

  const times = new Map(Object.keys(runs).map((name): [string, number[]] => [name, []]));
  for (let round = 0; round < warmUp + rounds; round++) {
    for (const [name, run] of Object.entries(runs)) {
      await sleep(pauseMs);
      const started = performance.now();
      run(round);
      if (round >= warmUp) times.get(name)?.push(performance.now() - started);
    }
  }
  assert.equal((await server.client.status()).contexts, contexts + 2 * (warmUp + rounds));
  heading(
    `Whole processes against \`node -e 0\`: medians of ${rounds}, with ${contexts} contexts in the embedded database`,
  );
  for (const [name, own] of times)
    if (name !== "bare") row(name, "ms", median(own), median(times.get("bare") ?? []));
}).finally(() => rmSync(home, { recursive: true, force: true }));
