import type { Operations } from "../src/client/operations.js";
import { messageOf } from "../src/core/errors.js";
import { InTheWay } from "./disk/files.js";
import { withoutTitle } from "./notes/file-names.js";

export interface Progress {
  /** By space. */
  positions: Record<string, number>;
  done: number;
  total: number;
  problem?: string;
}

const reportEveryMs = 60_000;

/** Tells a listener, and a bus if it is given one, how far the mirror is: when that changes, and once a minute. */
export function reporterTo(
  listener: ((progress: Progress) => void) | undefined,
  bus: Operations | undefined,
): (progress: Progress) => Promise<void> {
  let last = { text: "", at: 0 };
  return async (progress) => {
    const text = JSON.stringify(progress);
    if (text === last.text && performance.now() - last.at < reportEveryMs) return;
    last = { text, at: performance.now() };
    listener?.(progress);
    for (const [space, position] of Object.entries(progress.positions)) {
      // If the bus is away, that is the problem already.
      await bus
        ?.reportMirror({ position, problem: progress.problem?.slice(0, 500) }, { space })
        .catch(() => {});
    }
  };
}

/** Why a whole pass stopped. A file's path may hold an agent's words, and a problem is shown to others. */
export function problemOf(error: unknown): string {
  const causes: Record<string, string> = {
    ENOSPC: "The disk is full.",
    EDQUOT: "The disk is full.",
    EROFS: "The vault is read-only.",
  };
  if (error instanceof InTheWay) return `${withoutTitle(error.path) || "The vault"} ${error.message}`;
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!syscall || !code) return messageOf(error);
  return (
    causes[code] ??
    `The vault cannot be written${/^E(?:ACCES|PERM)$/.test(code) ? ", for lack of permission" : ""} (${code}).`
  );
}
