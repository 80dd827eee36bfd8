import { z } from "zod";
import { HttpUrl, Path, Switch, wholeNumber } from "../../platform/config-fields.js";

export const accessConfig = {
  adminKey: z
    .string()
    .regex(/^[!-~]{8,}$/, "must be 8 or more characters, with no space")
    .optional()
    .describe("The first admin key. Prefer its variable."),
  rateLimit: wholeNumber(0, 1e9)
    .default(60_000)
    .describe("Calls a minute for each key or token, in each process; 0 is no limit."),
  tlsCert: Path.optional().describe("Serve HTTPS with this certificate chain."),
  tlsKey: Path.optional().describe("Its private key."),
  tlsClientCa: Path.optional().describe("Accept client certificates from this authority."),
  oidcIssuer: z.url().optional().describe("Accept OAuth 2 and OpenID Connect tokens from this issuer."),
  oidcAudience: z.string().min(1).optional().describe("The audience that they must name."),
  oidcJwksUrl: HttpUrl.optional().describe("The issuer's keys, if it has no discovery document."),
  supabaseUrl: HttpUrl.optional().describe("A Supabase project, for its Auth or its Storage."),
  supabaseKey: z
    .string()
    .min(1)
    .optional()
    .describe("Its API key: a secret one, if checkpoints are published."),
  supabaseAuth: Switch.default(false).describe("Accept the tokens of its users."),
  checkpointBucket: z.string().min(1).optional().describe("Publish checkpoints to this Storage bucket."),
};
