import { z } from "zod";
import { quoted } from "../../../core/atp/quote.js";
import { ContextView, type Neighbour } from "../../../core/context/view.js";
import { onReplica } from "../../../platform/on-replica.js";
import { Instant, Reference } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { logRead } from "../read-log.js";
import { askerOf, askPeers, lookUp, refusalOf } from "../references.js";
import { viewsOf } from "../views.js";

export const resolve = defineOperation({
  name: "resolve",
  summary: "Return the context that a ctx_ or reply_ctx_ reference names, with its replies and reliability.",
  scope: "read",
  route: "GET /v1/contexts/{ref}",
  effect: "reads",
  audience: "agents",
  textField: "ref",
  examples: ["reply_ctx_4df3a91c07be52d8"],
  input: z.strictObject({ ref: Reference, asOf: Instant.optional() }),
  output: ContextView,
  async run({ ref, asOf }, call) {
    const reader = await onReplica(call);
    const local = await lookUp(reader, ref, askerOf(call, asOf));
    const { context, miss } = local.miss && asOf === undefined ? await askPeers(call, ref, local) : local;
    if (!context) throw refusalOf(miss);
    const [view] = await viewsOf((local.miss ? call : reader).bus, [context], asOf);
    await logRead(call, "resolve", [context.id]);
    return view as ContextView;
  },
  render: renderContext,
});

function renderContext(view: ContextView): string {
  const { record, links, replies, referencedBy, supersededBy } = view;
  let text = view.citation;
  if (supersededBy.length > 0) text += `\nSuperseded by ${supersededBy.join(", ")}. Read that instead.`;
  if (view.handshake !== "none") text += `\nHandshake: ${view.handshake}`;
  text += record ? `\n\n${quoted(record)}` : "\n\nThis context was erased.";
  return text + list("Rests on", links) + list("Replies", replies) + list("Referred to by", referencedBy);
}

function list(heading: string, neighbours: Neighbour[]): string {
  if (neighbours.length === 0) return "";
  const lines = neighbours.map(({ id, from, title }) => `- ${id}${from ? ` from ${from}` : ""}: ${title}`);
  return `\n\n${heading}:\n${lines.join("\n")}`;
}
