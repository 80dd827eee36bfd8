import { z } from "zod";
import { limits } from "../../../core/limits.js";
import { criteriaFields, Instant, pageSize } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { logRead } from "../../memory/read-log.js";
import { Packed, pack } from "../pack.js";
import { Signal } from "../rank.js";
import { list, Result, search } from "../search.js";

/** What the text of an answer may take when the caller sets no budget. */
const tokensForEach = 400;

export const recall = defineOperation({
  name: "recall",
  summary: "Find the contexts that answer a question, current ones first.",
  description: "Without a query it lists the contexts that pass the filters, newest first.",
  scope: "read",
  route: "POST /v1/recall",
  effect: "reads",
  audience: "agents",
  textField: "query",
  examples: ["What did we decide about the export format?"],
  input: z.strictObject({
    query: z.string().trim().max(limits.textBytes).default("").describe("The question, or some words."),
    limit: pageSize(10, limits.recallResults),
    ...criteriaFields,
    asOf: Instant.optional().describe("Answer with what the bus knew at this time."),
    minReliability: z.number().min(0).max(1).optional().describe("Only contexts at least this reliable."),
    maxTokens: z
      .int()
      .min(1)
      .max(1_000_000)
      .optional()
      .describe("Also return one block for a prompt, within this budget."),
    cursor: z.string().optional().describe("Without a query: from the page before."),
    without: z.array(Signal).optional().describe("Signals to leave out of the ranking."),
  }),
  output: z.object({ results: z.array(Result), packed: Packed.optional(), cursor: z.string().optional() }),
  async run(input, call) {
    const { query, maxTokens } = input;
    const page = query ? { results: await search(call, input) } : await list(call, input);
    const ids = page.results.map(({ id }) => id);
    await logRead(call, "recall", ids, query.slice(0, 4000).toWellFormed() || undefined);
    return { ...page, packed: maxTokens === undefined ? undefined : pack(page.results, query, maxTokens) };
  },
  render({ results, packed, cursor }) {
    if (results.length === 0) return "Nothing relevant is remembered.";
    const { text } = packed ?? pack(results, "", tokensForEach * (results.length + 1));
    return (
      (text || `${results.length} contexts were found, and none fits the budget.`) +
      (cursor && !packed ? `\n\nMore after the cursor ${cursor}.` : "")
    );
  },
});
