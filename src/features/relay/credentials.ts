import { z } from "zod";
import type { Bus } from "../../platform/bus.js";
import { secretsFor } from "../ledger/keys.js";

const HeaderText = z
  .string()
  .max(8192)
  .regex(/^[\x20-\x7e]+$/, "must be printable ASCII");

export const Credentials = z
  .union([
    HeaderText.transform((bearer) => ({ bearer })),
    z.strictObject({ bearer: HeaderText }),
    z.strictObject({
      apiKey: HeaderText,
      header: z
        .string()
        .regex(/^[\w-]{1,64}$/)
        .optional(),
    }),
    z.strictObject({ username: z.string().max(256), password: z.string().max(4096) }),
  ])
  .describe(
    "A bearer token, or {apiKey, header}, or {username, password}. Stored encrypted, and never shown.",
  );
export type Credentials = z.output<typeof Credentials>;

export function headersOf(
  credentials: Credentials | undefined,
  apiKeyHeader = "X-API-Key",
): Record<string, string> {
  if (!credentials) return {};
  if ("bearer" in credentials) return { authorization: `Bearer ${credentials.bearer}` };
  if ("apiKey" in credentials) return { [credentials.header ?? apiKeyHeader]: credentials.apiKey };
  return {
    authorization: `Basic ${Buffer.from(`${credentials.username}:${credentials.password}`).toString("base64")}`,
  };
}

/** They open only for the same `owner`, which names the URL that they are for. */
export function sealCredentials(
  bus: Bus,
  owner: string,
  credentials: Credentials | undefined,
): string | null {
  return credentials ? secretsFor(bus).seal(JSON.stringify(credentials), owner) : null;
}

export function openCredentials(bus: Bus, owner: string, sealed: string | null): Credentials | undefined {
  return sealed === null ? undefined : JSON.parse(secretsFor(bus).open(sealed, owner));
}
