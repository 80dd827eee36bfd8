import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import type { Call } from "../../../platform/call.js";
import { purgeDatabase } from "../../../platform/database/purge.js";
import { defineOperation, type StreamItem } from "../../../platform/operation/operation.js";
import { backupLines } from "../backup/take.js";

function assertAllSpaces({ caller }: Call): void {
  if (caller.spaces !== "all") throw new BusError("forbidden", "This needs a key for all spaces.");
}

export const backup = defineOperation({
  name: "backup",
  summary: "Copy the whole bus, with every space and its secret keys, while it runs.",
  scope: "admin",
  route: "GET /v1/backup",
  effect: "reads",
  global: true,
  input: z.strictObject({}),
  output: z.object({ lines: z.string().describe("JSON Lines. Over REST they are the whole answer.") }),
  async run(_input, call): Promise<never> {
    assertAllSpaces(call);
    throw new BusError(
      "invalid_input",
      "A backup holds the bus's secrets, and does not travel in a message. Use `ctxbus backup FILE`.",
    );
  },
  stream: {
    format: "lines",
    async *items(_input, call): AsyncIterable<StreamItem> {
      assertAllSpaces(call);
      for await (const data of backupLines(call.bus)) yield { data };
    },
  },
  render: ({ lines }) => lines,
});

export const purge = defineOperation({
  name: "purge",
  summary: "Rewrite the database's files, so that no erased text is left in them.",
  description: "Requests wait while it runs. It needs free disk for a copy of the largest table.",
  scope: "admin",
  route: "POST /v1/purge",
  effect: "writes",
  global: true,
  input: z.strictObject({}),
  output: z.object({
    log: z.boolean().describe("The write-ahead log was cleared too, as it is in the embedded database."),
  }),
  async run(_input, call) {
    assertAllSpaces(call);
    return purgeDatabase(call.bus.db);
  },
  render: ({ log }) =>
    log
      ? "The tables, their statistics and the write-ahead log were rewritten. No erased text is left in them."
      : "The tables and their statistics were rewritten. The server's write-ahead log, replicas and archives keep erased text until the server drops them.",
});
