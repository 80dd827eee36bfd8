import { z } from "zod";
import { Status } from "../../../core/context/state.js";
import { limits } from "../../../core/limits.js";
import {
  criteriaFields,
  Instant,
  Name,
  pageSize,
  Tags,
  Until,
  UserScope,
} from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { logRead } from "../../memory/read-log.js";
import { list } from "../list.js";
import { knownMode, noticeOf } from "../notice.js";
import { Packed, pack } from "../pack.js";
import { Signal } from "../ranking/signals.js";
import { Result } from "../result.js";
import { search } from "../search.js";

/** What the text of an answer may take when the caller sets no budget. */
const tokensForEach = 600;

const TimeZone = z
  .string()
  .trim()
  .max(64)
  .refine(isTimeZone, "expected a time zone such as Europe/Berlin, or an offset such as +02:00");

function isTimeZone(name: string): boolean {
  try {
    return /^[+-]\d\d:\d\d$/.test(name) || Boolean(new Intl.DateTimeFormat("en", { timeZone: name }));
  } catch {
    return false;
  }
}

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
    until: Until.optional().describe("Only what was said at this time or earlier. A date includes its day."),
    user: UserScope.optional(),
    tags: Tags.optional(),
    metadata: z.looseObject({}).optional().describe("Only contexts whose metadata contains this."),
    topic: Name.optional().describe("Only contexts on this topic."),
    status: Status.exclude(["erased"])
      .optional()
      .describe("Only contexts in this state. By default, all but the retracted."),
    exceptThread: Name.optional().describe("Leave out what was said in this thread."),
    exceptIds: z.array(z.string().max(80)).max(1000).optional().describe("Leave out these contexts."),
    timeZone: TimeZone.optional().describe("In which words such as yesterday are read. By default UTC."),
    minRelevance: z
      .number()
      .min(0)
      .max(1)
      .optional()
      .describe("Only results at least this relevant. 0.5 keeps those that are clearly about the query."),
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
  output: z.object({
    results: z.array(Result),
    packed: Packed.optional(),
    cursor: z.string().optional(),
    notice: z
      .string()
      .optional()
      .describe("Why nothing was found, if the request names something unknown, or the model is away."),
  }),
  async run(input, call) {
    const { query, maxTokens } = input;
    const request = { ...input, mode: input.mode && ((await knownMode(call, input.mode)) ?? input.mode) };
    const page = query ? { results: await search(call, request) } : await list(call, request);
    const ids = page.results.map(({ id }) => id);
    await logRead(call, "recall", ids, query.slice(0, 4000).toWellFormed() || undefined);
    return {
      ...page,
      packed: maxTokens === undefined ? undefined : pack(page.results, query, maxTokens),
      notice: ids.length === 0 ? await noticeOf(call, input) : undefined,
    };
  },
  render({ results, packed, cursor, notice }) {
    if (results.length === 0) return notice ?? "Nothing relevant is remembered.";
    const { text } = packed ?? pack(results, "", tokensForEach * (results.length + 1));
    return (
      (text || `${results.length} contexts were found, and none fits the budget.`) +
      (cursor && !packed ? `\n\nMore after the cursor ${cursor}.` : "")
    );
  },
});
