import { mkdirSync } from "node:fs";
import { SetupError } from "../../../core/errors.js";
import { lockFolder } from "../../../core/folder-lock.js";
import { homePath } from "../home.js";

/** With this a starting bus says that another holds the claim. */
export const claimedExitCode = 75;

/** Gives the release, or nothing if another process is this person's bus. A claim ends with its process. */
export async function claimPersonalBus(): Promise<(() => Promise<void>) | undefined> {
  const folder = homePath("run");
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const refusal = "This person's bus is running.";
  return lockFolder(folder, refusal).catch((error: unknown) => {
    if (error instanceof SetupError && error.message === refusal) return undefined;
    throw error;
  });
}

export async function isRunning(): Promise<boolean> {
  const release = await claimPersonalBus();
  await release?.();
  return !release;
}
