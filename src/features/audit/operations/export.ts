import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import { limits } from "../../../core/limits.js";
import { defineOperation, type StreamItem } from "../../../platform/operation/operation.js";
import { exportLines } from "../export.js";

export const exportSpace = defineOperation({
  name: "export",
  summary: "Write one space as JSON Lines that verify offline and import into any bus.",
  scope: "audit",
  route: "GET /v1/export",
  effect: "reads",
  input: z.strictObject({}),
  output: z.object({ lines: z.string().describe("Over REST, these lines are the whole answer.") }),
  async run(_input, call) {
    let lines = "";
    for await (const line of exportLines(call)) {
      lines += `${JSON.stringify(line)}\n`;
      if (lines.length > limits.attachmentBytes) {
        throw new BusError(
          "limit_exceeded",
          "This space is too large for one message. Use GET /v1/export, which streams.",
        );
      }
    }
    return { lines };
  },
  stream: {
    format: "lines",
    async *items(_input, call): AsyncIterable<StreamItem> {
      for await (const data of exportLines(call)) yield { data };
    },
  },
  render: ({ lines }) => `The export has ${lines.split("\n").length - 1} lines.`,
});
