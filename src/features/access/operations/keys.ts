import { z } from "zod";
import { SpaceName } from "../../../core/context/space-name.js";
import { BusError } from "../../../core/errors.js";
import { type Caller, Scope } from "../../../platform/caller.js";
import { insertSpace } from "../../../platform/database/spaces.js";
import { Instant, Name } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { ensureAdminKey } from "../admin-key.js";
import { forgetKeys } from "../authenticate.js";
import { leaveLocalMode } from "../local-mode.js";
import { insertKey, listKeys, revokeKey as revoke, type StoredKey } from "../queries/keys.js";
import { certificateDigest, digestOf, newKeyId, newSecret } from "../secret.js";

const KeyView = z.object({
  id: z.string(),
  label: z.string().optional(),
  agent: z.string().optional(),
  scopes: z.array(Scope),
  spaces: z.array(z.string()),
  anyAgent: z.boolean(),
  rateLimit: z.number().optional(),
  createdAt: z.string(),
  expiresAt: z.string().optional(),
  revokedAt: z.string().optional(),
});
type KeyView = z.infer<typeof KeyView>;

function viewOf({ id, label, agent, scopes, spaces, anyAgent, rateLimit, ...key }: StoredKey): KeyView {
  return {
    id,
    label: label ?? undefined,
    agent: agent ?? undefined,
    scopes,
    spaces,
    anyAgent,
    rateLimit: rateLimit ?? undefined,
    createdAt: key.createdAt.toISOString(),
    expiresAt: key.expiresAt?.toISOString(),
    revokedAt: key.revokedAt?.toISOString(),
  };
}

function lineOf({ id, label, agent, scopes, spaces, revokedAt }: KeyView): string {
  return [id, agent ?? label, scopes.join(","), `in ${spaces.join(",")}`, revokedAt && "revoked"]
    .filter(Boolean)
    .join("  ");
}

/** An admin of some spaces has no say over a key that reaches further. */
function governs({ spaces }: Caller, key: { spaces: string[] }): boolean {
  return spaces === "all" || key.spaces.every((space) => spaces.includes(space));
}

export const createKey = defineOperation({
  name: "createKey",
  summary: "Make a key, and its spaces. Its secret is shown once.",
  scope: "admin",
  route: "POST /v1/keys",
  effect: "writes",
  global: true,
  input: z.strictObject({
    agent: Name.optional().describe("The agent that it writes as."),
    scopes: z.array(Scope).min(1).default(["read", "write"]).describe("Of read, write, audit and admin."),
    spaces: z
      .array(SpaceName.or(z.literal("*")))
      .min(1)
      .max(1000)
      .optional()
      .describe("* is all. By default, this space."),
    anyAgent: z.boolean().default(false).describe("It may write as any agent."),
    label: Name.optional().describe("A note for lists."),
    rateLimit: z.int().min(0).max(1e9).optional().describe("Calls a minute; 0 is no limit."),
    expiresAt: Instant.optional(),
    certificate: Name.optional().describe(
      "The common name of a client certificate that stands in for a secret.",
    ),
  }),
  output: KeyView.extend({
    key: z.string().optional().describe("The secret."),
    notice: z.string().optional(),
  }),
  async run({ certificate, ...input }, { bus, caller, space }) {
    const secret = certificate === undefined ? newSecret() : undefined;
    const key: StoredKey = {
      ...input,
      id: newKeyId(),
      digest: secret ? digestOf(secret) : certificateDigest(certificate ?? ""),
      label: input.label ?? certificate ?? null,
      agent: input.agent ?? null,
      spaces: input.spaces ?? [space],
      rateLimit: input.rateLimit ?? null,
      createdAt: new Date(bus.clock.now()),
      createdBy: caller.actor,
      expiresAt: input.expiresAt === undefined ? null : new Date(input.expiresAt),
      revokedAt: null,
    };
    if (!governs(caller, key))
      throw new BusError("forbidden", "A key cannot reach spaces that its maker cannot.");
    // The first key ends local mode, and must not lock its maker out.
    const notice = caller.local ? `Every caller now needs a key: ${await ensureAdminKey(bus)}.` : undefined;
    leaveLocalMode(bus);
    for (const name of key.spaces) if (name !== "*") await insertSpace(bus.db, name);
    if (!(await insertKey(bus.db, key)))
      throw new BusError("conflict", "A key for this certificate is in force. Revoke it first.");
    return { ...viewOf(key), key: secret, notice };
  },
  status: () => 201,
  render: (made) =>
    [lineOf(made), made.key && `Its secret, shown only now: ${made.key}`, made.notice]
      .filter(Boolean)
      .join("\n"),
});

export const keys = defineOperation({
  name: "keys",
  summary: "List keys, without their secrets.",
  scope: "admin",
  route: "GET /v1/keys",
  effect: "reads",
  global: true,
  input: z.strictObject({}),
  output: z.object({ keys: z.array(KeyView) }),
  async run(_input, { bus, caller }) {
    return { keys: (await listKeys(bus.db)).filter((key) => governs(caller, key)).map(viewOf) };
  },
  render: (output) => output.keys.map(lineOf).join("\n") || "There are no keys.",
});

export const revokeKey = defineOperation({
  name: "revokeKey",
  summary: "Revoke a key.",
  scope: "admin",
  route: "DELETE /v1/keys/{id}",
  effect: "destroys",
  global: true,
  input: z.strictObject({ id: z.string().max(64).describe("The key's id, not its secret.") }),
  output: KeyView,
  async run({ id }, { bus, caller }) {
    const key = (await listKeys(bus.db)).find((one) => one.id === id && governs(caller, one));
    if (!key) throw new BusError("not_found", "There is no key with this id. `ctxbus keys list` shows them.");
    const revokedAt = key.revokedAt ?? new Date(bus.clock.now());
    await revoke(bus.db, id, revokedAt);
    forgetKeys(bus);
    return viewOf({ ...key, revokedAt });
  },
  render: lineOf,
});
