import { z } from "zod";
import { hasScope, Scope } from "../../../platform/caller.js";
import { defineOperation } from "../../../platform/operation/operation.js";

export const whoami = defineOperation({
  name: "whoami",
  summary: "Say who the caller is, and what it may do.",
  scope: "any",
  route: "GET /v1/whoami",
  effect: "reads",
  global: true,
  input: z.strictObject({}),
  output: z.object({
    actor: z.string(),
    agent: z.string().optional(),
    scopes: z.array(Scope).describe("With those that another implies."),
    spaces: z.array(z.string()).describe("* is all."),
    local: z.boolean(),
    anyAgent: z.boolean().describe("It may write under any `from`."),
  }),
  async run(_input, { caller }) {
    const { actor, agent, spaces, local, speaksForOthers: anyAgent } = caller;
    const scopes = Scope.options.filter((scope) => hasScope(caller, scope));
    return { actor, agent, scopes, spaces: spaces === "all" ? ["*"] : [...spaces], local, anyAgent };
  },
  render: ({ actor, scopes, spaces }) =>
    `${actor} has ${scopes.join(", ") || "no scope"} in ${spaces.join(", ")}.`,
});
