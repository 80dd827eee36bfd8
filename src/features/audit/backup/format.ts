// A backup is JSON Lines: a header, then each table's name and rows, then the SHA-256 of those lines in RFC 8785 form.
import { createHash } from "node:crypto";
import { z } from "zod";
import { canonicalJson } from "../../../core/context/hash.js";
import { stringOf } from "../../../core/text/json.js";
import { onLine } from "../../../core/text/json-lines.js";
import { KeyFile } from "../../ledger/key-file.js";
import { demand } from "../../ledger/verify/error.js";
import { shaped } from "../../ledger/verify/shape.js";
import { writtenLinesOf } from "../export-file.js";

export const backupFormat = "ctxbus-backup/1";

const Header = z.strictObject({
  format: z.literal(backupFormat),
  version: z.string().describe("Of the ctxbus that took it."),
  takenAt: z.iso.datetime(),
  migrations: z.array(z.string()),
  keys: KeyFile,
  adminKey: z.string().optional().describe("The first admin key, if the data folder had it."),
});
export type Header = z.infer<typeof Header>;

const TableStart = z.strictObject({ table: z.string(), columns: z.array(z.string()) });
export type TableStart = z.infer<typeof TableStart>;

/** Each value is in Postgres's own text form, which every version reads. */
const Rows = z.strictObject({ rows: z.array(z.array(z.string().nullable())) });
export type Rows = z.infer<typeof Rows>;

const Counters = z.strictObject({ counters: z.record(z.string(), z.int()) });
const Trailer = z.strictObject({ sha256: z.string() });

const Part = z.union([TableStart, Rows, Counters]);
export type Part = z.infer<typeof Part>;

/** Passes the lines on, and ends them with their digest. */
export async function* withDigest(header: Header, parts: AsyncIterable<Part>): AsyncGenerator<object> {
  const digest = createHash("sha256").update(canonicalJson(header));
  yield header;
  for await (const part of parts) {
    digest.update(canonicalJson(part));
    yield part;
  }
  yield { sha256: digest.digest("hex") } satisfies z.infer<typeof Trailer>;
}

/** The lines of a backup. It throws at the end, unless they were whole and unchanged. */
export async function* backupLinesOf(path: string): AsyncGenerator<Header | Part> {
  const digest = createHash("sha256");
  let [isFirst, isOver] = [true, false];
  for await (const { value, ...place } of writtenLinesOf(path)) {
    let line: Header | Part;
    try {
      demand(!isOver, "Something follows the digest, which ends a backup.");
      const trailer = isFirst ? undefined : Trailer.safeParse(value).data;
      if (trailer) {
        demand(
          trailer.sha256 === digest.digest("hex"),
          "The backup does not have its digest: it was changed.",
        );
        isOver = true;
        continue;
      }
      line = isFirst ? headerOf(value) : shaped(Part, value, "a part of a backup");
    } catch (error) {
      throw onLine(place, error);
    }
    digest.update(canonicalJson(line));
    isFirst = false;
    yield line;
  }
  demand(isOver, isFirst ? "The file is empty." : "The backup has no digest at its end: it was cut short.");
}

function headerOf(value: unknown): Header {
  const format = stringOf((value as { format?: unknown } | null)?.format);
  demand(!format.startsWith("ctxbus-export/"), "This is the export of one space. `ctxbus import` takes it.");
  demand(format.startsWith("ctxbus-backup/"), "This is not a backup, as `ctxbus backup` writes one.");
  demand(format === backupFormat, "A newer ctxbus took this backup. Upgrade ctxbus to restore it.");
  return shaped(Header, value, "the start of a backup");
}

/** Reads a whole backup, and returns its header and its size if it is sound. */
export async function verifyBackup(path: string): Promise<Header & { rows: number }> {
  let header: Header | undefined;
  let rows = 0;
  for await (const line of backupLinesOf(path)) {
    if ("format" in line) header = line;
    if ("rows" in line) rows += line.rows.length;
  }
  return { ...(header as Header), rows };
}
