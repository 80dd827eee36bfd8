import { open } from "node:fs/promises";
import type { Command } from "commander";
import { BusError } from "../core/errors.js";
import { parseJson } from "../core/text/json.js";
import { jsonLinesOf, onLine } from "../core/text/json-lines.js";
import { type Checkpoint, openCheckpoint, verifyConsistency } from "../features/ledger/verify/checkpoint.js";
import { demand, VerificationError } from "../features/ledger/verify/error.js";
import { ExportVerifier } from "../features/ledger/verify/export.js";
import { type Consistency, verifyBundle, verifyReceipt } from "../features/ledger/verify/receipt.js";
import { trustedKeys } from "../features/ledger/verify/rotation.js";
import { type Connection, connect, withConnection } from "./connection.js";
import { readText } from "./files.js";
import { print, printJson } from "./output.js";

interface Options extends Omit<Connection, "key"> {
  key: string[];
  apiKey?: string;
  against?: string;
}

interface Verified {
  checkpoint: Checkpoint;
  contexts?: { id: string; actor: string; recordedAt: string; record?: object }[];
  rotations?: string[];
  consistency?: Consistency;
}

export function addVerifyCommand(program: Command): void {
  const command = program
    .command("verify")
    .description("Check a receipt, bundle, export or checkpoint. It needs no bus.")
    .argument("[file]", "Without one, the running bus's latest checkpoint.")
    .requiredOption(
      "--key <key>",
      "The verifier key, or a file that holds it. Give it again for each key.",
      (key: string, keys: string[] = []) => [...keys, key],
    )
    .option(
      "--against <checkpoint>",
      "A file with an earlier checkpoint, whose history this one must continue.",
    );
  withConnection(command, "--api-key <key>").action(verify);
}

async function verify(file: string | undefined, options: Options): Promise<void> {
  const keys = await Promise.all(
    options.key.map(async (key) => (/\+[0-9a-f]{8}\+/.test(key) ? key : keyIn(key))),
  );
  const client = (): ReturnType<typeof connect> => connect({ ...options, key: options.apiKey });
  const verified =
    file === undefined ? verifyValue(await client().ledger(), keys) : await verifyFile(file, keys);
  const { checkpoint, contexts = [] } = verified;
  const lines = contexts.map(
    ({ id, actor, recordedAt, record }) =>
      `${id} was recorded by ${actor} at ${recordedAt}${record ? "" : ", and erased"}.`,
  );
  lines.push(`Verified: the log ${checkpoint.origin} at ${checkpoint.size} events.`);

  if (options.against !== undefined) {
    const earlier = (await verifyFile(options.against, keys, verified.rotations)).checkpoint;
    demand(
      earlier.size <= checkpoint.size || file !== undefined,
      `History was cut: the log had ${earlier.size} events, and now has ${checkpoint.size}.`,
    );
    const [from, to] = [Math.min(earlier.size, checkpoint.size), Math.max(earlier.size, checkpoint.size)];
    // The proof may come from anyone, since it is checked against the two signed roots.
    const given =
      from === to || from === 0
        ? []
        : verified.consistency?.from === from && verified.consistency.to === to
          ? verified.consistency.proof
          : undefined;
    const proof = given ?? (await client().consistency({ from, to })).proof;
    verifyConsistency(earlier, checkpoint, proof);
    lines.push(`It is one history with the checkpoint at ${earlier.size} events.`);
  }
  if (options.json)
    printJson({
      ok: true,
      origin: checkpoint.origin,
      size: checkpoint.size,
      contexts: contexts.map(({ id }) => id),
    });
  else print(lines.join("\n"));
}

async function keyIn(path: string): Promise<string> {
  const key = /[^\s"+]+\+[0-9a-f]{8}\+[A-Za-z0-9+/]+/.exec(await readText(path).catch(() => ""))?.[0];
  demand(
    key,
    "--key is neither a verifier key (NAME+ID+KEY, as `ctxbus ledger` prints it) nor a file that holds one.",
  );
  return key;
}

async function verifyFile(file: string, keys: string[], rotations?: string[]): Promise<Verified> {
  if (await isExport(file)) return verifyExport(file, keys);
  const text = (await readText(file, 500 * 2 ** 20)).replace(/\r\n?/g, "\n").trim();
  if (text.startsWith("{")) return verifyValue(jsonOf(text), keys, rotations);
  // As `ctxbus ledger` prints it, with the key below.
  return verifyValue({ checkpoint: `${text.replace(/\n+Verifier key: .*/s, "")}\n` }, keys, rotations);
}

function jsonOf(text: string): object {
  try {
    return JSON.parse(text);
  } catch {
    return parseJson(text) as object;
  }
}

function verifyValue(value: object, keys: string[], known: string[] = []): Verified {
  const {
    format,
    checkpoint,
    rotations = [],
    consistency,
  } = value as { format?: string; checkpoint?: unknown } & Partial<Omit<Verified, "checkpoint">>;
  demand(
    typeof checkpoint === "string" && Array.isArray(rotations),
    "This is not a receipt, a bundle, an export or a checkpoint.",
  );
  const chain = [...known, ...rotations];
  if (format === "ctxbus-bundle/1") return { ...verifyBundle(value, keys), rotations: chain, consistency };
  // Whatever claims more than a checkpoint is held to all that a receipt must prove.
  const isLedger = Object.keys(value).every((name) =>
    ["size", "checkpoint", "verifierKey", "earlierKeys", "rotations"].includes(name),
  );
  if (isLedger) return { checkpoint: openCheckpoint(checkpoint, trustedKeys(keys, chain)), rotations: chain };
  const receipt = verifyReceipt(value, keys);
  return { checkpoint: receipt.checkpoint, contexts: [receipt], rotations: chain, consistency };
}

async function isExport(file: string): Promise<boolean> {
  const handle = await open(file).catch(() => undefined);
  if (!handle || !(await handle.stat()).isFile()) return (await handle?.close()) ?? false;
  const { buffer } = await handle.read(Buffer.alloc(200)).finally(() => handle.close());
  return buffer.toString("latin1").replaceAll("\0", "").includes("ctxbus-export/");
}

async function verifyExport(file: string, keys: string[]): Promise<Verified> {
  const verifier = new ExportVerifier();
  for await (const { number, value } of jsonLinesOf(file)) {
    try {
      verifier.add(value);
    } catch (error) {
      throw error instanceof VerificationError || error instanceof BusError ? onLine(number, error) : error;
    }
  }
  const { checkpoint, trailer } = verifier.finish(keys);
  return { checkpoint, rotations: trailer.rotations };
}
