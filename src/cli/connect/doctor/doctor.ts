import { homedir } from "node:os";
import { type Command, Option } from "commander";
import { counted } from "../../../core/text/counted.js";
import { assertUrl } from "../../connection.js";
import { print, printJson } from "../../output.js";
import { type Target, targetOf } from "../bus/target.js";
import { clientNames } from "../clients.js";
import { readState, statesIn } from "../home.js";
import { refusedFolder } from "../hook/outbox.js";
import { type Problem, problemFile } from "../hook/run.js";
import { checkBus } from "./bus.js";
import { checkClient } from "./client.js";
import { type Finding, note, problem } from "./finding.js";

interface Options {
  url?: string;
  key?: string;
  space?: string;
  json?: boolean;
}

export function addDoctorCommand(program: Command): void {
  program
    .command("doctor")
    .description("Check the bus and your agents, and say what to mend.")
    .addOption(
      new Option("--url <url>", "A bus to check, besides those that agents use here.").env("CTXBUS_URL"),
    )
    .addOption(new Option("--key <key>", "A key for it.").env("CTXBUS_KEY"))
    .addOption(new Option("--space <name>", "A space on it.").env("CTXBUS_SPACE"))
    .option("--json", "Print JSON.")
    .action(doctor);
}

async function doctor({ url, key, space, json }: Options): Promise<void> {
  if (url) assertUrl(url);
  const scopes = process.cwd() === homedir() ? [undefined] : [process.cwd(), undefined];
  const clients = clientNames.flatMap((client) => scopes.map((project) => checkClient(client, project)));
  const links = clients.flatMap(({ link }) => link ?? []);

  const buses = new Map<string, { target: Target; space?: string }>();
  for (const link of links)
    buses.set(targetOf(link.url).url, { target: targetOf(link.url), space: link.space });
  const asked = targetOf(url, key);
  if (url || links.length === 0)
    buses.set(asked.url, { target: asked, space: space ?? buses.get(asked.url)?.space });

  const unconnected = note(
    "Agents",
    "No coding agent is connected here.",
    `Run \`ctxbus connect ${clientNames.join("|")}\`.`,
  );
  const findings = [
    ...(await Promise.all([...buses.values()].map((bus) => checkBus(bus.target, bus.space)))).flat(),
    ...clients.flatMap((client) => client.findings),
    ...(links.length === 0 ? [unconnected] : []),
    ...checkHooks(),
  ];
  const problems = findings.filter(({ state }) => state === "problem").length;
  if (problems > 0) process.exitCode = 1;
  if (json) return printJson({ ok: problems === 0, findings });
  print(findings.map(lineOf).join("\n"));
  print(problems === 0 ? "\nAll is well." : `\n${counted(problems, "thing")} to mend.`);
}

function checkHooks(): Finding[] {
  const refused = statesIn(refusedFolder()).length;
  const last = readState<Problem>(problemFile());
  const isRecent = last && Date.now() - Date.parse(last.at) < 86_400_000;
  const remedy = `Each file in ${refusedFolder()} has the turn and the reason. Remember it by hand, or delete it.`;
  return [
    ...(refused > 0 ? [problem("Turns", `The bus refused ${counted(refused, "turn")}.`, remedy)] : []),
    ...(isRecent
      ? [note("Hooks", `The last trouble, for ${last.client} at ${last.at}: ${last.message}`)]
      : []),
  ];
}

function lineOf({ state, subject, message, remedy }: Finding): string {
  const label = `${state.padEnd(8)} ${subject.padEnd(12)}`;
  return `${label}${message}${remedy ? `\n${" ".repeat(label.length)}${remedy}` : ""}`;
}
