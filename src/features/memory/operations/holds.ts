import { z } from "zod";
import { quotedText } from "../../../core/atp/quote.js";
import { HoldId, pageSize } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { findHold, HoldState, HoldView, holdViewOf } from "../holds.js";
import { listHolds } from "../queries/holds.js";

export const holds = defineOperation({
  name: "holds",
  summary: "List the messages that are held for arbitration, newest first.",
  scope: "read",
  route: "GET /v1/holds",
  effect: "reads",
  audience: "agents",
  examples: ["holds:"],
  input: z.strictObject({
    state: HoldState.or(z.literal("all")).default("open").describe("Which holds to list."),
    limit: pageSize(50, 200),
    cursor: z.int().min(0).optional().describe("From the page before."),
  }),
  output: z.object({ holds: z.array(HoldView), cursor: z.number().optional() }),
  async run({ state, limit, cursor }, { bus, space }) {
    const filter = { state: state === "all" ? undefined : state, before: cursor, limit: limit + 1 };
    const found = await listHolds(bus.db, space, filter);
    return { holds: found.slice(0, limit).map(holdViewOf), cursor: found[limit] && found[limit - 1]?.number };
  },
  render: (page) => page.holds.map(summaryOf).join("\n\n") || "Nothing is held.",
});

export const hold = defineOperation({
  name: "hold",
  summary: "Return one hold, with its message and faults.",
  scope: "read",
  route: "GET /v1/holds/{id}",
  effect: "reads",
  textField: "id",
  input: z.strictObject({ id: HoldId }),
  output: HoldView,
  run: async ({ id }, call) => holdViewOf(await findHold(call, id)),
  render: (view) => {
    const text =
      typeof view.message === "string" ? view.message : JSON.stringify(view.message ?? "", null, 2);
    return `${summaryOf(view)}\n\n${quotedText(text)}`;
  },
});

function summaryOf({ id, state, actor, heldAt, faults, context }: HoldView): string {
  return [
    `${id} (${state}${context ? ` as ${context}` : ""}, from ${actor}, ${heldAt})`,
    ...faults.map(({ code, message, suggestion }) => {
      return `- ${code}: ${message}${suggestion ? ` Did you mean "${suggestion}"?` : ""}`;
    }),
  ].join("\n");
}
