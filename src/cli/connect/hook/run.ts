import { readFileSync, writeSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { BusError, messageOf } from "../../../core/errors.js";
import { targetOf } from "../bus/target.js";
import { type ClientName, clientNames, clientOf, runsHook } from "../clients.js";
import { homePath, writeState } from "../home.js";
import { spaceOfProject } from "../project.js";
import { eventOf, type HookEvent } from "./event.js";
import { flagIn } from "./flags.js";
import { respond } from "./respond.js";

/** How long a hook waits for its input, and then for its bus. */
const patienceMs = Number(process.env.CTXBUS_HOOK_WAIT_MS) || 2000;

export interface Problem {
  at: string;
  client: string;
  message: string;
}

export function problemFile(): string {
  return homePath("hook-problem.json");
}

/**
 * `ctxbus hook CLIENT [--space NAME] [--url URL] [--global]`. Whatever happens, it ends soon, with code 0 and
 * with output that its client takes. What went wrong is left for `ctxbus doctor`.
 */
export async function runHook([name = "", ...flags]: string[]): Promise<void> {
  const client = clientNames.find((one) => one === name);
  let eventName = "";
  let context = "";
  try {
    if (!client) throw new Error(`ctxbus hook needs a client: ${clientNames.join(", ")}.`);
    const event = eventOf(client, await readInput());
    eventName = event.name;
    const isAnothers = flags.includes("--global") && hasOwnHooks(client, event.project);
    if (event.moment && !isAnothers) context = await handle(client, event, flags);
  } catch (error) {
    note(name, error);
  }
  try {
    const output = client && clientOf(client).output(eventName, context);
    if (output) writeSync(1, `${JSON.stringify(output)}\n`);
  } finally {
    process.exit(0);
  }
}

async function handle(client: ClientName, event: HookEvent, flags: string[]): Promise<string> {
  const space = flagIn(flags, "--space") || process.env.CTXBUS_SPACE || spaceOfProject(event.project);
  if (!/^[a-z0-9-]{1,63}$/.test(space)) throw new Error(`"${space}" is not the name of a space.`);
  const target = targetOf(flagIn(flags, "--url"), flagIn(flags, "--key"));
  let needsUp = false;
  function report(error: unknown): void {
    const isOwnBus = target.isPersonal && error instanceof BusError && error.code === "unavailable";
    needsUp ||= isOwnBus;
    // That this person's bus is down is usual, as after each restart.
    if (!(isOwnBus && error.details.isDown)) note(client, error);
  }
  const context = await respond({ client, event, target, space, patienceMs, report });
  if (needsUp) bringUp();
  return context;
}

function note(client: string, error: unknown): void {
  const problem: Problem = { at: new Date().toISOString(), client, message: messageOf(error) };
  try {
    writeSync(2, `${problem.message}\n`);
    writeState(problemFile(), problem);
  } catch {
    // There is nobody left to tell.
  }
}

/** Ends with the JSON, since a client may leave the pipe open. */
function readInput(): Promise<Record<string, unknown>> {
  return new Promise((resolve, reject) => {
    let text = "";
    const fail = (): void => reject(new Error("ctxbus hook needs its client's JSON on standard input."));
    const timer = setTimeout(fail, patienceMs);
    process.stdin.setEncoding("utf8").on("end", fail).on("error", fail);
    process.stdin.on("data", (chunk: string) => {
      timer.refresh();
      text += chunk;
      try {
        // PowerShell puts a byte order mark first, which `trim` removes.
        if (chunk.trimEnd().endsWith("}")) resolve(JSON.parse(text.trim()));
      } catch {
        // More is to come.
      }
    });
  });
}

/** A project that is connected by itself may use another space or bus, and must not be recorded twice. */
function hasOwnHooks(client: ClientName, project: string): boolean {
  const { files } = clientOf(client);
  try {
    return (
      files(project).hooks !== files().hooks && runsHook(readFileSync(files(project).hooks, "utf8"), client)
    );
  } catch {
    return false;
  }
}

/** `ctxbus up` starts the bus if need be, and sends what waits. Nobody waits for it. */
function bringUp(): void {
  const main = fileURLToPath(new URL("../../main.js", import.meta.url));
  const { spawn } = process.getBuiltinModule("node:child_process");
  // Not in the project's folder, whose .env is not meant for this person's bus.
  spawn(process.execPath, [main, "up"], {
    cwd: fileURLToPath(new URL(".", import.meta.url)),
    detached: true,
    windowsHide: true,
    stdio: "ignore",
  }).unref();
}
