import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, fstatSync, openSync, readFileSync, renameSync, statSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BusError, SetupError } from "../../../core/errors.js";
import { packagePath } from "../../../platform/package.js";
import { homePath, readState, writeState } from "../home.js";
import { claimedExitCode, isRunning } from "./claim.js";
import { type BusSettings, busFiles, busSettings, seemsRunning, urlAt } from "./personal.js";
import { call } from "./target.js";

const patienceMs = 120_000;
const largestLog = 5 * 2 ** 20;

export interface Up {
  url: string;
  /** False if a bus was there already. */
  started: boolean;
}

/** Starts this person's bus unless a ctxbus holds its port, and waits until it answers. */
export async function startBus(given: Partial<BusSettings> = {}): Promise<Up> {
  const settings = await settingsFrom(given);
  const url = urlAt(settings.port);
  if (seemsRunning() && JSON.stringify(settings) !== JSON.stringify(busSettings()) && (await isRunning())) {
    throw new SetupError(
      `Your bus is running at ${urlAt(busSettings().port)} with other settings. Run \`ctxbus down\` first.`,
    );
  }
  const earlier = busSettings();
  let launch: Launch | undefined;
  for (const end = Date.now() + patienceMs; Date.now() < end; await sleep(100)) {
    if (await answers(url)) {
      // Hooks have to find a bus that was there already, too.
      if (settings.port !== busSettings().port) writeState(busFiles.settings(), settings);
      return { url, started: launch !== undefined && !launch.gaveWay };
    }
    if (launch?.failure) {
      writeState(busFiles.settings(), earlier);
      throw new SetupError(`The bus did not start. ${launch.failure}`);
    }
    // Of several that start at once, one gets the claim. The others wait for it, and step in if it fails.
    if ((!launch || launch.gaveWay) && !(await isRunning())) launch = launchBus(settings);
  }
  throw new SetupError(`The bus has not answered for two minutes. Its log is ${busFiles.log()}.`);
}

/** Says whether there was one to stop. */
export async function stopBus(): Promise<boolean> {
  if (!seemsRunning() || !(await isRunning())) return false;
  const pid = readState<number>(busFiles.pid()) as number;
  process.kill(pid, "SIGTERM");
  for (const end = Date.now() + patienceMs; Date.now() < end; await sleep(50)) {
    if (readState(busFiles.pid()) !== pid || !(await isRunning())) return true;
  }
  throw new SetupError(`The bus (process ${pid}) has not stopped. Its log is ${busFiles.log()}.`);
}

async function settingsFrom(given: Partial<BusSettings>): Promise<BusSettings> {
  const { CTXBUS_PORT, CTXBUS_DATA } = process.env;
  const kept = busSettings();
  const port = Number(given.port ?? (CTXBUS_PORT || kept.port));
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw new SetupError("--port (CTXBUS_PORT): must be a whole number from 0 to 65535.");
  return {
    port: port || (seemsRunning() ? kept.port : await freePort()),
    data: resolve(given.data ?? (CTXBUS_DATA || kept.data)),
    vault: given.vault ? resolve(given.vault) : (given.vault ?? kept.vault),
    model: given.model?.startsWith(".") ? resolve(given.model) : (given.model ?? kept.model),
  };
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** A refusal counts too, since only a ctxbus words it so. */
async function answers(url: string): Promise<boolean> {
  try {
    await call({ url, isPersonal: true }, "whoami", { deadline: Date.now() + 2000 });
    return true;
  } catch (error) {
    if (!(error instanceof BusError)) throw error;
    if (!error.details.isForeign) return error.code !== "unavailable";
    throw new SetupError(
      `Port ${new URL(url).port} is held by a program that is no ctxbus. Choose another: ctxbus up --port 7421`,
    );
  }
}

/** Left to itself, glibc raises this limit and then keeps the large blocks that the start has freed. */
const frugalMalloc = { MALLOC_MMAP_THRESHOLD_: String(128 * 1024) };

interface Launch {
  gaveWay?: boolean;
  failure?: string;
}

function launchBus(settings: BusSettings): Launch {
  const { port, data, vault, model } = settings;
  writeState(busFiles.settings(), settings);
  const flags = [
    ...["--port", String(port), "--data", data],
    ...(vault === false ? ["--no-vault"] : vault ? ["--vault", vault] : []),
    ...(model ? ["--model", model] : []),
  ];
  // In a project's shell, these name the project's own servers.
  const { DATABASE_URL: _database, REDIS_URL: _redis, ...env } = process.env;
  const log = openLog();
  const logStart = fstatSync(log).size;
  const child = spawn(
    process.execPath,
    [packagePath("dist/src/cli/connect/bus/background.js"), "serve", ...flags],
    {
      cwd: homePath(),
      env: { ...frugalMalloc, ...env },
      detached: true,
      windowsHide: true,
      stdio: ["ignore", log, log],
    },
  );
  closeSync(log);
  child.unref();

  const launch: Launch = {};
  child.on("exit", (code, signal) => {
    const said = readFileSync(busFiles.log()).subarray(logStart).toString().trim().slice(-2000);
    if (code === claimedExitCode) launch.gaveWay = true;
    else launch.failure = said || `It ended with ${signal ?? code}.`;
  });
  return launch;
}

function openLog(): number {
  const path = busFiles.log();
  if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) > largestLog) renameSync(path, `${path}.1`);
  return openSync(path, "a", 0o600);
}
