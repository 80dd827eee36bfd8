import { homePath, readState } from "../home.js";

/** How `ctxbus up` last started this person's bus. A hook starts it the same way. */
export interface BusSettings {
  port: number;
  data: string;
  vault?: string | false;
  model?: string;
}

export const usualPort = 7420;

export const busFiles = {
  settings: (): string => homePath("bus.json"),
  pid: (): string => homePath("bus.pid"),
  log: (): string => homePath("bus.log"),
};

export function busSettings(): BusSettings {
  return { port: usualPort, data: homePath("data"), ...readState<BusSettings>(busFiles.settings()) };
}

export function urlAt(port: number | string): string {
  return `http://127.0.0.1:${port}`;
}

/** Where this person's bus is, or will be once it is started. */
export function personalUrl(): string {
  return urlAt(Number(process.env.CTXBUS_PORT) || busSettings().port);
}

/** A quick guess, since a process id is used again. `isRunning` knows. */
export function seemsRunning(): boolean {
  const pid = readState<number>(busFiles.pid());
  try {
    return pid !== undefined && process.kill(pid, 0);
  } catch {
    return false;
  }
}
