import { z } from "zod";
import { configPart } from "../../platform/config.js";
import { Path, Switch } from "../../platform/config-fields.js";

export const vaultConfig = {
  vault: z
    .union([z.literal(false), Path])
    .optional()
    .describe("The folder of the Obsidian vault (DATA/vault)."),
  rebuild: Switch.default(false).describe("Write the whole vault again."),
};
export const vaultConfigOf = configPart(vaultConfig);
