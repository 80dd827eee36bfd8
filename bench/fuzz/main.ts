// Feeds spoiled input to each parser under a memory cap. Every input must end in a result or a named error:
// never in a 500, a crash or a hang. The first input of each finding is kept in a file.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { drained, entry, launch } from "../support/server.js";
import type { Report } from "./child.js";
import { inputOf } from "./mutate.js";
import { collectSamples } from "./samples.js";
import { type Setting, targets } from "./targets.js";

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: "string", default: "120" }, seed: { type: "string", default: "0" } },
});
const memoryCap = "--max-old-space-size=256";
const hangMs = 120_000;
const folder = mkdtempSync(join(tmpdir(), "ctxbus-fuzz-"));
const [data, settingFile] = [join(folder, "data"), join(folder, "setting.json")];

async function fuzz(name: string, setting: Setting): Promise<void> {
  const target = targets[name];
  if (!target) throw new Error(`There is no target ${name}. There are ${Object.keys(targets).join(", ")}.`);
  const findings = new Map<string, { file: string; count: number }>();
  const first = Number(options.seed);
  let seed = first - 1;
  let end: number | undefined;
  const isOver = (): boolean =>
    performance.now() > (end ?? Infinity) || bus.process.exitCode !== null || bus.process.signalCode !== null;

  const note = (finding: string): void => {
    const known = findings.get(finding) ?? { file: join(folder, `${name}-${seed}`), count: 0 };
    if (known.count++ === 0) writeFileSync(known.file, inputOf(setting.samples[target.from], seed));
    findings.set(finding, known);
  };
  while (!isOver()) {
    const child = fork(new URL("child.ts", import.meta.url), [name, `${seed + 1}`, settingFile], {
      execArgv: [...process.execArgv, memoryCap],
    });
    const hung = setTimeout(() => child.kill("SIGKILL"), hangMs);
    child.on("message", (report: Report) => {
      end ??= performance.now() + Number(options.seconds) * 1000;
      if ("finding" in report) return note(report.finding);
      seed = report.begins;
      hung.refresh();
      if (isOver()) child.kill("SIGTERM");
    });
    const [, signal] = await once(child, "exit");
    clearTimeout(hung);
    if (end === undefined) throw new Error(`The target ${name} did not start.`);
    if (signal !== "SIGTERM") note(signal === "SIGKILL" ? "It hung." : "It crashed, or ran out of memory.");
  }
  console.log(`${name}: ${seed - first} inputs, ${findings.size} findings`);
  for (const [finding, { file, count }] of findings)
    console.log(`  ${count} times, first ${file}: ${finding}`);
  if (findings.size > 0) process.exitCode = 1;
}

const bus = await launch([memoryCap, entry, "serve", "--port", "0", "--data", data, "--model", "none"]);
try {
  const setting = { samples: await collectSamples(bus.client, join(data, "vault")), url: bus.url, folder };
  writeFileSync(settingFile, JSON.stringify(setting));
  for (const name of positionals.length > 0 ? positionals : Object.keys(targets)) await fuzz(name, setting);
  // What was accepted must also get through the jobs and the mirror.
  await drained(bus);
  const problem = (await bus.client.fsck()).problem ?? (await bus.client.status()).mirrors[0]?.problem;
  if (problem) throw new Error(`The bus did not come through whole: ${JSON.stringify(problem)}`);
} finally {
  await bus.stop();
  rmSync(process.exitCode ? data : folder, { recursive: true });
}
