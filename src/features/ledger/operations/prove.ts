import { z } from "zod";
import { Reference } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { logRead } from "../../memory/read-log.js";
import { findByReference } from "../../memory/references.js";
import { prove as proveContexts } from "../prove.js";
import { asciiJson } from "../verify/ascii.js";
import { parseCheckpoint } from "../verify/checkpoint.js";
import { type ProvenContext, Receipt } from "../verify/receipt.js";

export const prove = defineOperation({
  name: "prove",
  summary: "Return a receipt for a context, which verifies offline.",
  scope: "read",
  route: "GET /v1/contexts/{ref}/receipt",
  effect: "reads",
  audience: "agents",
  textField: "ref",
  examples: ["prove: ctx_4df3a91c07be52d8"],
  input: z.strictObject({
    ref: Reference,
    since: z
      .int()
      .min(0)
      .optional()
      .describe("The size of an earlier checkpoint, to be linked with this one."),
  }),
  output: Receipt,
  async run({ ref, since }, call) {
    const { key, id } = await findByReference(call, ref);
    const { contexts, ...signed } = await proveContexts(call.bus, call.space, [key], since);
    await logRead(call, "prove", [id]);
    return { format: "ctxbus-receipt/1" as const, ...(contexts[0] as ProvenContext), ...signed };
  },
  represent: (receipt) => ({ mediaType: "application/json", body: asciiJson(receipt) }),
  render({ id, index, event, checkpoint }) {
    const { size, origin } = parseCheckpoint(checkpoint);
    return `${id} was recorded by ${event.actor} at ${event.recordedAt}, as event ${index} of ${size} in the log ${origin}. The receipt itself is this answer's JSON.`;
  },
});
