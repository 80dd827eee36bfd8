import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { readEnvelope } from "../../../core/atp/read.js";
import { BusError } from "../../../core/errors.js";
import { counted } from "../../../core/text/counted.js";
import { stringOf } from "../../../core/text/json.js";
import { type JsonLine, jsonLinesOf, onLine, placeText } from "../../../core/text/json-lines.js";
import type { Call } from "../../../platform/call.js";
import { authorize } from "../../../platform/caller.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { keysIn } from "../../ledger/verify/text.js";
import { admit } from "../../memory/admit.js";
import { rememberIntake } from "../../memory/operations/remember.js";
import { settingsOf } from "../../memory/settings.js";
import { restore } from "../restore.js";

const Imported = z.object({
  restored: z
    .object({ added: z.number().describe("Events."), size: z.number(), root: z.string() })
    .optional()
    .describe("For an export."),
  created: z.number(),
  known: z.number(),
  refused: z.number().describe("Envelopes that are held, or were erased before."),
  refusals: z
    .array(
      z.object({
        line: z.number(),
        item: z.number().optional(),
        code: z.string(),
        message: z.string(),
        hold: z.string().optional(),
      }),
    )
    .describe("The first hundred."),
});
type Imported = z.infer<typeof Imported>;

const Batch = z.strictObject({ contexts: z.array(z.unknown()) });

export const importLines = defineOperation({
  name: "import",
  summary: "Restore an export, or remember a file of envelopes: JSON Lines, or a JSON array.",
  description: "Restoring needs the admin scope, and a verifier key. Both can be repeated.",
  scope: "write",
  route: "POST /v1/import",
  effect: "writes",
  textField: "lines",
  input: z.strictObject({
    verifierKey: z.string().optional().describe("For an export: the key of the bus that made it."),
    lines: z.string().optional().describe("The JSON Lines. Over REST they are the body instead."),
  }),
  output: Imported,
  run: ({ verifierKey, lines = "" }, call) => importFrom(lines, verifierKey, call),
  upload: ({ verifierKey }, body, call) => importFrom(body, verifierKey, call),
  render({ restored, created, known, refused, refusals }) {
    if (restored)
      return `Restored ${restored.added} of the export's ${counted(restored.size, "event")}. Its root hash is ${restored.root}.`;
    const lines = refusals.map(
      ({ message, hold, ...place }) =>
        `${placeText(place)}: ${message}${hold ? ` It is kept as ${hold}.` : ""}`,
    );
    return [...lines, `${created} remembered, ${known} known already, ${refused} refused.`].join("\n");
  },
});

/** The whole file is checked before any of it is written, so it waits on the disk and not in memory. */
async function importFrom(
  body: string | AsyncIterable<Uint8Array>,
  key: string | undefined,
  call: Call,
): Promise<Imported> {
  const folder = await mkdtemp(join(tmpdir(), "ctxbus-import-"));
  try {
    const path = join(folder, "lines");
    await writeFile(path, body);
    const imported: Imported = { created: 0, known: 0, refused: 0, refusals: [] };
    if (!(await isExport(path))) return await rememberAll(path, imported, call);

    authorize(call.caller, "admin");
    if (key === undefined) {
      throw new BusError(
        "invalid_input",
        "Restoring needs `verifierKey`: the key that `ctxbus ledger` printed on the bus that made the export.",
      );
    }
    // In a query string, an unescaped + arrives as a space.
    const keys = keysIn(key).length > 0 ? keysIn(key) : [key.trim().replaceAll(" ", "+")];
    return { ...imported, restored: await restore(call, path, keys) };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function isExport(path: string): Promise<boolean> {
  for await (const { value } of jsonLinesOf(path)) {
    const { format, index, event } = (value ?? {}) as Record<string, unknown>;
    if (stringOf(format).startsWith("ctxbus-backup/")) {
      throw new BusError("invalid_input", "This is the backup of a whole bus. `ctxbus restore` takes it.");
    }
    return stringOf(format).startsWith("ctxbus-export/") || (index !== undefined && event !== undefined);
  }
  throw new BusError("invalid_input", "There is nothing to import.");
}

/** The body of a `rememberMany` stands for its envelopes. */
async function* envelopesIn(path: string): AsyncGenerator<JsonLine> {
  for await (const line of jsonLinesOf(path)) {
    const batch = Batch.safeParse(line.value).data?.contexts;
    yield* batch?.map((value, place) => ({ line: line.line, item: place + 1, value })) ?? [line];
  }
}

async function rememberAll(path: string, imported: Imported, call: Call): Promise<Imported> {
  const settings = await settingsOf(call);
  for await (const { value, ...place } of envelopesIn(path)) {
    try {
      readEnvelope(value, settings);
    } catch (error) {
      throw onLine(place, error);
    }
  }
  // With one retry key for every import, running it again adds no event.
  const importing = { ...call, retryKey: "import" };
  for await (const { value, ...place } of envelopesIn(path)) {
    try {
      const { created } = await admit(importing, rememberIntake, { message: value });
      imported[created ? "created" : "known"]++;
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
      if (error.code !== "intersect_warning" && error.code !== "erased") throw onLine(place, error);
      const { faults, hold } = error.details as { faults?: { message: string }[]; hold?: string };
      const message = faults?.map((fault) => fault.message).join(" ") ?? error.message;
      if (imported.refused++ < 100) imported.refusals.push({ ...place, code: error.code, message, hold });
    }
  }
  return imported;
}
