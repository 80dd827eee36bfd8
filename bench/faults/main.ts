// Breaks a bus again and again while it takes writes, and counts the acknowledged ones that are lost or doubled.
// It makes its own Postgres, Redis and disk. Ctrl-C ends it after the present round, with the figures so far.
import { parseArgs } from "node:util";
import { z } from "zod";
import { kinds, liveThroughFaults, type Outcome } from "./life.js";

const { values: options } = parseArgs({
  options: {
    on: { type: "string", default: kinds.join() },
    rounds: { type: "string", default: "1000" },
    seed: { type: "string", default: "12" },
    only: { type: "string", default: "" },
    "no-disk": { type: "boolean", default: false },
  },
});
const chosen = z.array(z.enum(kinds)).parse(options.on.split(","));
const withDisk = !options["no-disk"];
if (withDisk && (process.platform !== "linux" || process.getuid?.() !== 0)) {
  throw new Error("A full disk and a power cut need Linux and root. --no-disk runs the other faults.");
}

/** A deployment is then replaced, so that a late round costs no more than an early one. */
const roundsInLife = 100;
const interrupted = new AbortController();
process.once("SIGINT", () => interrupted.abort());
const { signal } = interrupted;

const outcomes = new Map<string, Outcome[]>(chosen.map((kind) => [kind, []]));
for (let life = 0, left = Number(options.rounds); left > 0 && !signal.aborted; life++, left -= roundsInLife) {
  const kind = chosen[life % chosen.length] ?? "embedded";
  const [rounds, seed] = [Math.min(left, roundsInLife), Number(options.seed) + life];
  const outcome = await liveThroughFaults({
    kind,
    rounds,
    seed,
    withDisk,
    signal,
    onRound: () => process.stderr.write("."),
    only: new RegExp(options.only),
  });
  outcomes.get(kind)?.push(outcome);
  console.error(JSON.stringify({ kind, seed, ...outcome, faults: countsOf(outcome.faults) }));
  if (outcome.lost + outcome.doubled + outcome.problems.length > 0) process.exitCode = 1;
}

console.log("| On | Rounds | Acknowledged writes | Lost | Doubled | Other problems | Faults |");
console.log("|---|---|---|---|---|---|---|");
for (const [kind, lives] of outcomes) {
  const faults = lives.flatMap((life) => life.faults);
  const sums = (["acknowledged", "lost", "doubled"] as const).map((field) =>
    lives.reduce((sum, life) => sum + life[field], 0),
  );
  const problems = lives.flatMap((life) => life.problems).join(" ") || "none";
  console.log(`| ${[kind, faults.length, ...sums, problems, countsOf(faults)].join(" | ")} |`);
}

function countsOf(names: string[]): string {
  return [...new Set(names)]
    .map((name) => `${name} ${names.filter((other) => other === name).length}`)
    .join(", ");
}
