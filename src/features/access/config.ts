import { z } from "zod";
import { type ConfigPart, configPart } from "../../platform/config.js";
import { HttpUrl, Path, Switch, wholeNumber } from "../../platform/config-fields.js";

export const accessConfig = {
  auth: Switch.default(false).describe("Demand a key even on loopback."),
  adminKey: z
    .string()
    .regex(/^[!-~]{8,}$/, "must be 8 or more characters, with no space")
    .optional()
    .describe("The first admin key. Prefer its variable."),
  rateLimit: wholeNumber(0, 1e9)
    .default(60_000)
    .describe("Calls a minute for each key or token, in each process; 0 is no limit."),
  allowOrigins: z
    .string()
    .optional()
    .describe("Other origins whose requests /mcp accepts, separated by commas."),
  tlsCert: Path.optional().describe("Serve HTTPS with this certificate chain."),
  tlsKey: Path.optional().describe("Its private key."),
  tlsClientCa: Path.optional().describe("Accept client certificates from this authority."),
  oidcIssuer: z.url().optional().describe("Accept OAuth 2 and OpenID Connect tokens from this issuer."),
  oidcAudience: z.string().min(1).optional().describe("The audience that they must name."),
  oidcJwksUrl: HttpUrl.optional().describe("The issuer's keys, if it has no discovery document."),
  supabaseAuth: Switch.default(false).describe("Accept the tokens of its users."),
};
export type AccessConfig = ConfigPart<typeof accessConfig>;
export const accessConfigOf = configPart(accessConfig);
