import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import { onReplica } from "../../../platform/on-replica.js";
import { Instant, pageSize, Reference } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { prove } from "../../ledger/prove.js";
import { asciiJson } from "../../ledger/verify/ascii.js";
import { Bundle } from "../../ledger/verify/receipt.js";
import { logRead } from "../../memory/read-log.js";
import { findByReference } from "../../memory/references.js";
import { reportOf } from "../report/report.js";
import { Trace, traceOf } from "../trace.js";
import { traceAsCsv, traceAsMermaid, traceAsTree } from "../trace-formats.js";

const textFormats = {
  tree: { write: traceAsTree, mediaType: "text/plain" },
  mermaid: { write: traceAsMermaid, mediaType: "text/plain" },
  csv: { write: traceAsCsv, mediaType: "text/csv" },
};

export const trace = defineOperation({
  name: "trace",
  summary: "Show what led to a context and what rests on it, with a timeline and findings.",
  scope: "read",
  route: "GET /v1/contexts/{ref}/trace",
  effect: "reads",
  audience: "agents",
  textField: "ref",
  examples: ["trace: ctx_4df3a91c07be52d8"],
  input: z.strictObject({
    ref: Reference,
    direction: z.enum(["both", "ancestors", "descendants"]).default("both").describe("Which way to walk."),
    depth: z.int().min(0).optional().describe("The most links from the root."),
    limit: pageSize(200, 1000),
    cursor: z.string().optional().describe("From the page before."),
    asOf: Instant.optional(),
    format: z
      .enum(["json", "tree", "mermaid", "csv", "bundle", "html"])
      .default("json")
      .describe(
        "html is a report for an auditor. Like a bundle, it holds the records and proofs, and verifies offline.",
      ),
  }),
  output: Trace.extend({
    text: z
      .string()
      .optional()
      .describe("In the format that was asked for. Over REST it is the whole answer."),
    bundle: Bundle.optional().describe("Likewise."),
  }),
  async run({ ref, format, ...query }, call) {
    if (format === "html" && query.cursor !== undefined) {
      throw new BusError(
        "invalid_input",
        "A report has no further pages. Raise `limit`, or trace a context further out.",
      );
    }
    const reader = await onReplica(call);
    const root = await findByReference(reader, ref, query.asOf);
    const { trace: found, keys } = await traceOf(reader.bus, root, query);
    const report =
      format === "html" ? await reportOf(call, root, { trace: found, keys }, query.asOf) : undefined;
    await logRead(
      call,
      "trace",
      found.nodes.map(({ id }) => id),
    );
    if (format === "json") return found;
    if (format === "html") return { ...found, text: report };
    if (format !== "bundle") return { ...found, text: textFormats[format].write(found) };
    return {
      ...found,
      bundle: { format: "ctxbus-bundle/1" as const, ...(await prove(call.bus, call.space, keys)) },
    };
  },
  represent({ root, text = "", bundle, cursor }, { format }) {
    if (format === "json") return undefined;
    if (format === "html") {
      return { mediaType: "text/html; charset=utf-8", body: text, filename: `${root}.report.html` };
    }
    if (format === "bundle")
      return {
        mediaType: "application/json",
        body: asciiJson(bundle),
        filename: `${root}.bundle.json`,
        cursor,
      };
    return { mediaType: `${textFormats[format].mediaType}; charset=utf-8`, body: text, cursor };
  },
  render: (output) => output.text ?? traceAsTree(output),
});
