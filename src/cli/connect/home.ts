import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";

/** A path in this person's ctxbus folder, which lies in the system's per-user data folder. */
export function homePath(...names: string[]): string {
  return join(process.env.XDG_DATA_HOME || systemDataFolder(), "ctxbus", ...names);
}

function systemDataFolder(): string {
  if (process.platform === "win32") return process.env.LOCALAPPDATA || join(homedir(), "AppData", "Local");
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support");
  return join(homedir(), ".local", "share");
}

/** A JSON file that we wrote there. One that is missing or damaged is as good as none. */
export function readState<State>(path: string): State | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8")) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The names of such files in a folder, sorted. */
export function statesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => name.endsWith(".json"))
      .sort();
  } catch {
    return [];
  }
}

/** Only this person can read it, and nobody sees it half written. With `flush`, it outlasts a power cut. */
export function writeState(path: string, state: unknown, { flush = false } = {}): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const unfinished = `${path}.${process.pid}.part`;
  writeFileSync(unfinished, JSON.stringify(state), { mode: 0o600, flush });
  renameSync(unfinished, path);
}
