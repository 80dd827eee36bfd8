import type { Changes } from "../disk/changes.js";
import type { Chore } from "../disk/state.js";
import { refreshContext } from "./contexts.js";
import type { Desk } from "./desk.js";
import { takeEdits, workFor } from "./edits.js";
import { followSpace, type Space } from "./follow.js";
import { furnish, furnishOne } from "./furnish.js";
import { mirrorHold } from "./holds.js";
import { endRenameRequest, isRenameRequested, renameByTitles } from "./rename.js";
import { type Left, sweep } from "./sweep.js";
import { mirrorThread } from "./threads.js";

export interface Pass {
  desk: Desk;
  changes: Changes;
  spaces: Space[];
  /** The spaces are not those that Home lists. */
  needsFurnishing: boolean;
  /** An edit is left alone until its writer pauses. */
  live: boolean;
  /** Try again what has failed. */
  retries: boolean;
  signal?: AbortSignal;
  askForSpaces(): Promise<Space[]>;
  onPage(): void;
}

/** One round of the mirror's work: what people did goes to the bus, and then what the bus has comes to the vault. */
export async function runPass(pass: Pass): Promise<Left | undefined> {
  const { desk, changes, live, signal } = pass;
  const { vault, fading, chores } = desk;
  const names = pass.spaces.map(({ name }) => name);
  vault.files.recheckFolders();
  const written = vault.files.changes;

  if (pass.needsFurnishing) await furnish(desk, names);
  const spaces = (await takeEdits(desk, changes, live)) ? await pass.askForSpaces() : pass.spaces;
  for (const space of spaces) await followSpace(desk, space, pass);
  await fading.renew(desk.now(), (address) =>
    chores.attempt({ kind: "context", ...address }, () => refreshContext(desk, address)),
  );
  await chores.run((chore) => perform(desk, chore, names), pass.retries, signal);
  fading.save();

  const renames = !signal?.aborted && isRenameRequested(vault.files.absolute(vault.prefix));
  if (renames) renameByTitles(desk);
  const left = signal?.aborted ? undefined : await sweep(desk);
  if (renames) endRenameRequest(desk);

  // A pass that found nothing to do writes nothing, not even the time at which it looked.
  const hasWritten = vault.files.changes > written;
  if (hasWritten) vault.state.scannedAt = changes.settledAt ?? vault.state.scannedAt;
  if (hasWritten || live) vault.state.folders = changes.folders ?? vault.state.folders;
  vault.saveState();
  return left;
}

async function perform(desk: Desk, chore: Chore, spaces: string[]): Promise<void> {
  switch (chore.kind) {
    case "context":
      return refreshContext(desk, chore, chore.wanted);
    case "hold":
      return mirrorHold(desk, chore);
    case "thread":
      return mirrorThread(desk, chore.space, chore.name, chore.whole);
    case "removal":
      return desk.vault.files.remove(chore.path);
    case "edit":
      return workFor(desk, chore.path)?.run();
    case "furniture":
      return furnishOne(desk, chore.key, spaces);
  }
}
