import { readFile } from "node:fs/promises";
import { messageOf, SetupError } from "../../core/errors.js";
import type { AccessConfig } from "../../features/access/config.js";

export interface TlsFiles {
  cert: Buffer;
  key: Buffer;
  ca?: Buffer;
}

export async function readTlsFiles({
  tlsCert,
  tlsKey,
  tlsClientCa,
}: AccessConfig): Promise<TlsFiles | undefined> {
  if (!tlsCert || !tlsKey) return undefined;
  try {
    const files = {
      cert: await readFile(tlsCert),
      key: await readFile(tlsKey),
      ca: tlsClientCa ? await readFile(tlsClientCa) : undefined,
    };
    (await import("node:tls")).createSecureContext(files);
    return files;
  } catch (error) {
    throw new SetupError(`Cannot use the TLS files: ${messageOf(error)}`);
  }
}
