import { z } from "zod";
import { configPart } from "../../platform/config.js";
import { Path } from "../../platform/config-fields.js";

export const ledgerConfig = {
  keyFile: Path.optional().describe("The signing and encryption keys (DATA/keys.json)."),
  checkpointBucket: z.string().min(1).optional().describe("Publish checkpoints to this Storage bucket."),
};
export const ledgerConfigOf = configPart(ledgerConfig);
