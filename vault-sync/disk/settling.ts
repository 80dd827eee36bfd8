import { execFileSync } from "node:child_process";
import type { Place, State } from "./state.js";
import type { Vault } from "./vault.js";

/**
 * Waiting for the disk after each note would make the mirror many times slower, so a power cut may empty the latest ones.
 * The state therefore keeps a position from which notes may not have reached the disk, and a mirror that did not stop
 * cleanly starts again from there.
 */

/** Systems write their caches out within about half a minute. */
const settlesWithinMs = 120_000;
const syncMs = 10_000;

export function advance(place: Place, cursor: number): void {
  place.unsettled ??= { from: place.cursor, next: cursor, nextAt: Date.now() };
  place.cursor = cursor;
}

export function settleOld(place: Place): void {
  const { unsettled, cursor } = place;
  if (!unsettled || Date.now() - unsettled.nextAt < settlesWithinMs) return;
  place.unsettled =
    unsettled.next === cursor ? undefined : { from: unsettled.next, next: cursor, nextAt: Date.now() };
}

/** For a clean stop, which the power may not outlast by long. */
export function settleAll(vault: Vault): void {
  const places = Object.values(vault.state.spaces).filter(({ unsettled }) => unsettled);
  try {
    if (!vault.exists) return;
    // Node cannot sync a whole file system, and Windows has no such command.
    if (places.length > 0 && process.platform !== "win32")
      execFileSync("/bin/sync", ["-f", vault.files.top], { stdio: "ignore", timeout: syncMs });
    for (const place of places) place.unsettled = undefined;
    vault.saveState();
  } catch {
    // The next start then only does some work twice.
  }
}

export function rewindUnsettled({ spaces }: State): void {
  for (const place of Object.values(spaces)) {
    Object.assign(place, { cursor: place.unsettled?.from ?? place.cursor, unsettled: undefined });
  }
}
