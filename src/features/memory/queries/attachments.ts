import type { Queryable } from "../../../platform/database/database.js";

export interface AttachedFile {
  sha256: string;
  bytes: Uint8Array;
}

export async function insertAttachments(
  tx: Queryable,
  context: number,
  files: AttachedFile[],
): Promise<void> {
  for (const { sha256, bytes } of files) {
    await tx.query("insert into ctxbus.attachments values ($1, $2, $3) on conflict do nothing", [
      context,
      sha256,
      bytes,
    ]);
  }
}

export async function attachedBytes(
  db: Queryable,
  context: number,
  sha256: string,
): Promise<Buffer | undefined> {
  const [row] = await db.query<{ bytes: Buffer }>(
    "select bytes from ctxbus.attachments where context = $1 and sha256 = $2",
    [context, sha256],
  );
  return row?.bytes;
}
