import { randomBytes, randomUUID } from "node:crypto";
import { link, mkdir, open, readFile, realpath, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { z } from "zod";
import { codeOf, messageOf, SetupError } from "../../core/errors.js";

const Secret = z.string().regex(/^[0-9a-f]{64}$/);

export const KeyFile = z.object({
  format: z.literal("ctxbus-keys/1"),
  /** Ed25519 seeds. There are two during a rotation, and the database says which one is in use. */
  signing: z.array(Secret).min(1),
  encryption: Secret,
  /** The public half of each key that was rotated out, oldest first, with the notes by which it handed over. */
  retired: z.array(z.object({ publicKey: Secret, handovers: z.array(z.string()) })).optional(),
});
export type KeyFile = z.infer<typeof KeyFile>;

export function newSecret(): string {
  return randomBytes(32).toString("hex");
}

/** Undefined if there is no such file. */
export async function readKeyFile(path: string): Promise<KeyFile | undefined> {
  let text: string;
  try {
    text = await readFile(path, "utf8");
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw new SetupError(`Cannot read the key file ${path}: ${messageOf(error)}`);
  }
  try {
    return KeyFile.parse(JSON.parse(text.trim()));
  } catch {
    // The parser's own message would quote the secrets.
    throw new SetupError(`${path} is not a ctxbus key file, or is damaged. Restore it from its backup.`);
  }
}

/** Of several processes that start at once, one makes the file and all get its keys. */
export async function createKeyFile(path: string): Promise<KeyFile> {
  const keys: KeyFile = { format: "ctxbus-keys/1", signing: [newSecret()], encryption: newSecret() };
  await writeWhole(path, keys, (draft) =>
    link(draft, path).catch(async (error: unknown) => {
      // Some mounts have no hard links.
      if (codeOf(error) !== "EEXIST" && !(await readKeyFile(path))) await rename(draft, path);
    }),
  );
  return (await readKeyFile(path)) ?? keys;
}

export async function replaceKeyFile(path: string, keys: KeyFile): Promise<void> {
  const target = await realpath(path).catch(() => path);
  await writeWhole(target, keys, (draft) => rename(draft, target));
}

/** The file is on the disk, whole, before the database learns of its key. */
async function writeWhole(
  path: string,
  keys: KeyFile,
  publish: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    const file = await open(draft, "wx", 0o600);
    try {
      await file.writeFile(`${JSON.stringify(keys, null, 2)}\n`);
      await file.sync();
    } finally {
      await file.close();
    }
    await publish(draft);
    if (process.platform !== "win32") {
      const folder = await open(dirname(path));
      await folder.sync().finally(() => folder.close());
    }
  } catch (error) {
    throw new SetupError(`Cannot write the key file ${path}: ${messageOf(error)}`);
  } finally {
    await rm(draft, { force: true }).catch(() => {});
  }
}
