import { existsSync } from "node:fs";
import type { Command } from "commander";
import { type Connection, connect, withConnection } from "./connection.js";
import type { Marks } from "./ingest/envelopes.js";
import { findFiles, mirrorsOwn, notText, type Remark, realPathOf } from "./ingest/find.js";
import { knownFiles } from "./ingest/known.js";
import { planOf, type ReadFile } from "./ingest/plan.js";
import { readFile } from "./ingest/read.js";
import { type Outcome, sendAll } from "./ingest/send.js";
import { print, printJson, progressBar, typed } from "./output.js";

interface Options extends Connection, Marks {
  dryRun?: boolean;
}

interface Report {
  dryRun: boolean;
  added: number;
  updated: number;
  unchanged: number;
  documents: Outcome[];
  skipped: Remark[];
  warnings: Remark[];
}

/** A vault has hundreds of images, and nobody wants them listed. */
const listedOfAKind = 10;

export function addIngestCommand(program: Command): void {
  const command = program
    .command("ingest")
    .description("Bring in notes, documents and decision records, and keep them current when run again.")
    .argument("<paths...>", "Markdown or text files, or folders of them. They are only read.")
    .option("--zone <zone>", "The zone of each.")
    .option("--from <name>", "Who is to stand as their sender.")
    .option("--user <user>", "Whose memory they are.")
    .option("--tags <tags>", "More tags for each, with commas between them.", (tags) =>
      tags
        .split(",")
        .map((tag) => tag.trim())
        .filter(Boolean),
    )
    .option("--redact", "Take secrets out before they are stored.")
    .option("--dry-run", "Only say what would be done.");
  withConnection(command).action(ingest);
}

async function ingest(paths: string[], options: Options): Promise<void> {
  const found = findFiles(paths);
  const bus = connect(options);
  const known = await knownFiles(bus, options.user);

  const files: ReadFile[] = [];
  const reading = progressBar("Reading", "files");
  for (const [index, file] of found.files.entries()) {
    reading.show(index, found.files.length);
    const read = await readFile(file);
    if (typeof read !== "string") files.push(read);
    else found.skipped.push({ file: file.shown, reason: read });
    if (typeof read === "string" && file.isGiven && read !== mirrorsOwn) process.exitCode = 1;
  }
  reading.end();

  const plan = planOf(files, known);
  const sending = progressBar("Ingesting", "files");
  const sent = await sendAll(bus, plan, {
    ...options,
    onDocument: (done) => sending.show(done, files.length),
  }).finally(sending.end);
  if (sent.wasRefused) process.exitCode = 1;

  const folders = paths.map((path) => `${realPathOf(path)}/`);
  const gone = plan.flatMap(({ file, path, known: [first] }): Remark[] => {
    if (
      file ||
      first?.status !== "active" ||
      !folders.some((folder) => path.startsWith(folder)) ||
      existsSync(path)
    )
      return [];
    const retract = typed(["retract", first.id, ...(options.space ? ["--space", options.space] : [])]);
    return [{ file: path, reason: `It is gone, and still remembered. To end that: ${retract}` }];
  });
  const count = (state: Outcome["state"]): number =>
    sent.documents.filter((outcome) => outcome.state === state).length;
  const report: Report = {
    dryRun: options.dryRun ?? false,
    added: count("added"),
    updated: count("updated"),
    unchanged: count("unchanged"),
    documents: sent.documents,
    skipped: [...found.skipped, ...sent.skipped],
    warnings: [...sent.warnings, ...gone],
  };
  if (options.json) printJson(report);
  else print(rendered(report));
}

function rendered({ dryRun, added, updated, unchanged, documents, skipped, warnings }: Report): string {
  const lines = documents
    .filter(({ state }) => state !== "unchanged")
    .map(({ id, file, state }) => `${id ? `${id}  ` : ""}${file}${state === "updated" ? "  (updated)" : ""}`);
  for (const reason of new Set(skipped.map((remark) => remark.reason))) {
    const alike = skipped.filter((remark) => remark.reason === reason);
    const listed = reason === notText || reason === mirrorsOwn ? alike.slice(0, listedOfAKind) : alike;
    lines.push(...listed.map(({ file }) => `Skipped ${file}: ${reason}`));
    if (listed.length < alike.length)
      lines.push(`Skipped ${alike.length - listed.length} more like these. --json lists them all.`);
  }
  lines.push(...warnings.map(({ file, reason }) => `Note on ${file}: ${reason}`));
  const counts = `${added} added, ${updated} updated, ${unchanged} unchanged, ${skipped.length} skipped.`;
  return [...lines, dryRun ? `Nothing was sent. It would be ${counts}` : counts].join("\n");
}
