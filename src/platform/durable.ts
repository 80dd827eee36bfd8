import { open, readdir } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";

const filesAtOnce = 32;
/** What a file system answers when it has no way to sync a folder, or the folder is not ours to open. */
const unsyncable = ["EINVAL", "ENOTSUP", "EBADF", "EACCES", "EPERM", "EROFS"];

async function sync(path: string, flags: "r" | "r+"): Promise<void> {
  const file = await open(path, flags);
  await file.sync().finally(() => file.close());
}

/** Makes the names in a folder outlast a power cut, as after a rename. Windows needs no such step. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === "win32") return;
  await sync(folder, "r").catch((error: NodeJS.ErrnoException) => {
    if (!unsyncable.includes(error.code ?? "")) throw error;
  });
}

/** Syncs a folder and each one above it, since any of them may be new. */
export async function syncUpwards(folder: string): Promise<void> {
  const path = resolve(folder);
  await syncFolder(path);
  if (dirname(path) !== path) await syncUpwards(dirname(path));
}

/** Syncs a folder and all that is in it. */
export async function syncTree(folder: string): Promise<void> {
  const entries = await readdir(folder, { withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile());
  while (files.length > 0) {
    await Promise.all(files.splice(0, filesAtOnce).map(({ name }) => sync(join(folder, name), "r+")));
  }
  for (const entry of entries) if (entry.isDirectory()) await syncTree(join(folder, entry.name));
  await syncFolder(folder);
}
