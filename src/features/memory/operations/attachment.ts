import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import { Reference } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { attachedBytes } from "../queries/attachments.js";
import { findByReference } from "../references.js";

export const attachment = defineOperation({
  name: "attachment",
  summary: "Return a file that is attached to a context.",
  scope: "read",
  route: "GET /v1/contexts/{ref}/attachments/{sha256}",
  effect: "reads",
  input: z.strictObject({
    ref: Reference,
    sha256: z.string().describe("As the record's `attachments` give it."),
    download: z.boolean().default(false).describe("Over REST, answer with the file itself."),
  }),
  output: z.object({
    name: z.string().optional(),
    mediaType: z.string().optional(),
    bytes: z.string().describe("In base64."),
  }),
  async run({ ref, sha256 }, call) {
    const { key, id, record } = await findByReference(call, ref);
    if (!record) throw new BusError("erased", `${id} was erased, with its attachments.`);
    const file = record.attachments?.find((one) => one.sha256 === sha256);
    const bytes = file && (await attachedBytes(call.bus.db, key, sha256));
    if (!bytes) throw new BusError("not_found", `The bus keeps no such attachment of ${id}.`);
    return { name: file.name, mediaType: file.mediaType, bytes: bytes.toString("base64") };
  },
  // Never under the sender's media type: a browser would run HTML on the bus's own origin.
  represent: ({ name, bytes }, { download }) =>
    download
      ? {
          mediaType: "application/octet-stream",
          body: Buffer.from(bytes, "base64"),
          filename: name ?? "file",
        }
      : undefined,
  render: ({ name, bytes }) => `${name ?? "An unnamed file"}, ${Buffer.byteLength(bytes, "base64")} bytes.`,
});
