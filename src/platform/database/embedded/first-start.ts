import { execFile } from "node:child_process";
import { mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { syncTree } from "../../durable.js";
import { packagePath } from "../../package.js";

/** The folder takes its name only when it is whole and on the disk, so a first start that is cut short can be repeated. */
export async function createDatabase(folder: string): Promise<void> {
  const [parent, prefix] = [dirname(folder), `${basename(folder)}.new`];
  for (const name of await readdir(parent)) {
    if (name.startsWith(prefix))
      await rm(join(parent, name), { recursive: true, force: true, maxRetries: 10 });
  }
  // A name of its own, since the process of a start that was killed may still be writing.
  const unfinished = await mkdtemp(join(parent, prefix));
  const script = packagePath("dist/src/platform/database/embedded/create.js");
  // It ends too soon for optimized code to pay.
  await promisify(execFile)(process.execPath, ["--liftoff-only", script, unfinished]).catch((error) => {
    throw new Error(error.stderr?.trim() || error.message);
  });
  await syncTree(unfinished);
  await rename(unfinished, folder);
}
