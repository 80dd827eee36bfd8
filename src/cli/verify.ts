import { open } from "node:fs/promises";
import { resolve } from "node:path";
import type { Command } from "commander";
import { ContextRecord } from "../core/context/record.js";
import { excerptOf } from "../core/context/title.js";
import { verifyExportFile } from "../features/audit/export-file.js";
import { verifyConsistency } from "../features/ledger/verify/checkpoint.js";
import { demand } from "../features/ledger/verify/error.js";
import type { VerifiedContext } from "../features/ledger/verify/receipt.js";
import { keysIn, type Verified, verifyText } from "../features/ledger/verify/text.js";
import { type Connection, connect, withConnection } from "./connection.js";
import { readText } from "./files.js";
import { print, printJson } from "./output.js";

interface Options extends Omit<Connection, "key"> {
  key: string[];
  apiKey?: string;
  against?: string;
}

export function addVerifyCommand(program: Command): void {
  const command = program
    .command("verify")
    .description("Check a receipt, bundle, report, export or checkpoint. It needs no bus.")
    .argument("[file]", "Without one, the running bus's latest checkpoint.")
    .requiredOption(
      "--key <key>",
      "The verifier key, or a file that holds it, such as what `ctxbus ledger` printed. Give it again for each key.",
      (key: string, keys: string[] = []) => [...keys, key],
    )
    .option(
      "--against <checkpoint>",
      "A file with an earlier checkpoint, whose history this one must continue.",
    );
  withConnection(command, "--api-key <key>").action(verify);
}

async function verify(file: string | undefined, options: Options): Promise<void> {
  const keys = (await Promise.all(options.key.map((key) => verifierKeysOf("--key", key)))).flat();
  const client = (): ReturnType<typeof connect> => connect({ ...options, key: options.apiKey });
  const verified =
    file === undefined
      ? verifyText(JSON.stringify(await client().ledger()), keys)
      : await verifyFile(file, keys);
  const { kind, checkpoint, contexts } = verified;
  const lines = contexts.flatMap(linesAbout);
  if (kind === "report") lines.push("The page is as the bus signed it.");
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
      kind,
      origin: checkpoint.origin,
      size: checkpoint.size,
      contexts: contexts.map(({ id }) => id),
      records: contexts.map(({ id, actor, recordedAt, record }) => ({ id, actor, recordedAt, record })),
    });
  else print(lines.join("\n"));
  if (file !== undefined && options.key.some((key) => resolve(key) === resolve(file)))
    console.error(
      "The key came from this same file, which a forger could do too. Take it from your own records.",
    );
}

/** The ledger names the caller. The record names the speaker, for whom that caller vouched. */
function linesAbout({ id, actor, recordedAt, record }: VerifiedContext): string[] {
  const recorded = `${id} was recorded by ${actor} at ${recordedAt}`;
  if (!record) return [`${recorded}, and erased.`];
  const { from, context, body } = ContextRecord.safeParse(record).data ?? {};
  const said = excerptOf([context, body].filter(Boolean).join(": "), 300);
  return [
    `${recorded}.`,
    `  ${from ?? "An unnamed sender"} ${said ? `said: ${said}` : "sent it without text."}`,
  ];
}

/** The keys in a flag's value, or in the file that it names. */
export async function verifierKeysOf(flag: string, keyOrFile: string): Promise<string[]> {
  const given = keysIn(keyOrFile);
  const keys = given.length > 0 ? given : keysIn(await readText(keyOrFile).catch(() => ""));
  demand(
    keys.length > 0,
    `${flag} is neither a verifier key (NAME+ID+KEY, as \`ctxbus ledger\` prints it) nor a file that holds one.`,
  );
  return keys;
}

async function verifyFile(file: string, keys: string[], rotations?: string[]): Promise<Verified> {
  const start = await startOf(file);
  demand(
    !/"format": *"ctxbus-backup\//.test(start),
    `This is a backup. Check it with: ctxbus restore ${file} --dry-run`,
  );
  demand(
    !start.startsWith("%PDF"),
    "A printout has no proofs. Verify the HTML file that it was printed from.",
  );
  demand(
    !/^\{\s*"root": *"ctx_\w+",\s*"nodes"/.test(start),
    "This is a trace without proofs. Make it again with --format html or --format bundle.",
  );
  if (!/"format": *"ctxbus-export\//.test(start)) {
    const text = await readText(file, 500 * 2 ** 20);
    demand(
      /^\s*[<{[]|ctxbus-proofs|\n\s*\S{43}=\s/.test(text),
      `${file} is not a receipt, a bundle, a report, an export or a checkpoint.`,
    );
    return verifyText(text, keys, rotations);
  }
  const { checkpoint, trailer } = await verifyExportFile(file, keys);
  return { kind: "export", checkpoint, contexts: [], rotations: trailer.rotations };
}

/** The ASCII at the start of a file, in any encoding. Empty for what is no file, which `readText` then explains. */
async function startOf(file: string): Promise<string> {
  const handle = await open(file).catch(() => undefined);
  try {
    if (!(await handle?.stat())?.isFile()) return "";
    const read = await handle?.read(Buffer.alloc(200));
    return read?.buffer.toString("latin1").replaceAll("\0", "") ?? "";
  } finally {
    await handle?.close();
  }
}
