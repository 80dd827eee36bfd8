import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import type { Call } from "../../../platform/call.js";
import { Name } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { appendSpaceEvent } from "../../memory/queries/events.js";
import { settingsForWrite, settingsOf } from "../../memory/settings.js";
import { Credentials, headersOf, sealCredentials } from "../credentials.js";
import { deleteAgent, listAgents, type StoredAgent, saveAgent, selectAgent } from "../queries/agents.js";
import { countOpen } from "../queries/dispatches.js";
import { fetchCard } from "../registry/fetch-card.js";
import { checkAgent as check, credentialOwner } from "../registry/refresh.js";
import { AgentView } from "../registry/view.js";
import { forgetRosters, talliesOf, unknownAgent } from "../roster.js";
import { capabilitiesOf, profileOf } from "../routing/capabilities.js";
import { nameKey } from "../routing/directory.js";
import { trustOf } from "../trust/score.js";
import { catchUpTrust } from "../trust/tally.js";

async function viewsOf(call: Call, stored: StoredAgent[]): Promise<AgentView[]> {
  const { bus, space } = call;
  if (stored.length > 0) await catchUpTrust(bus, space);
  const [{ routing }, tallies, open] = await Promise.all([
    settingsOf(call),
    talliesOf(bus.db, space, stored),
    countOpen(bus.db, space),
  ]);
  return stored.map(
    ({ key, name, card, signature, credentials, concurrency, timeoutSeconds, ...agent }, place) => {
      const capabilities = capabilitiesOf(profileOf(card, agent.capabilities), routing.capabilities);
      const count = (state: string): number =>
        open.find((row) => row.agentKey === key && row.state === state)?.count ?? 0;
      const warnings = [
        capabilities.length === 0 &&
          "It has no capability that routing asks for. State some, or address tasks to it.",
        card.demandsCredentials && !credentials && "Its card asks for credentials, and none are stored.",
      ];
      return {
        name,
        description: card.description,
        // A query may hold a secret.
        cardUrl: agent.cardUrl.replace(/\?.*/, ""),
        endpoint: card.endpoint,
        streaming: card.streaming,
        skills: card.skills,
        capabilities,
        stated: agent.capabilities,
        signature,
        hasCredentials: credentials !== null,
        concurrency,
        timeoutSeconds,
        trust: trustOf(tallies[place] ?? {}, routing.prior),
        tasks: { queued: count("queued"), working: count("working") },
        registeredAt: agent.registeredAt.toISOString(),
        checkedAt: agent.checkedAt.toISOString(),
        problem: agent.problem ?? undefined,
        warnings: warnings.filter((warning) => warning !== false),
      };
    },
  );
}

async function viewOf(call: Call, agent: StoredAgent): Promise<AgentView> {
  return (await viewsOf(call, [agent]))[0] as AgentView;
}

async function findAgent({ bus, space }: Call, name: string): Promise<StoredAgent> {
  const agent = await selectAgent(bus.db, space, nameKey(name));
  if (!agent) throw unknownAgent(name);
  return agent;
}

function render({ name, capabilities, trust, endpoint, problem, warnings }: AgentView): string {
  const line = `${name}  trust ${trust.score.toFixed(2)}  ${capabilities.join(", ") || "no capability"}  ${endpoint.url}`;
  return [line, ...(problem ? [problem] : []), ...warnings].join("\n  ");
}

export const register = defineOperation({
  name: "register",
  summary: "Register an agent by the URL of its Agent Card, or register it anew.",
  scope: "admin",
  route: "POST /v1/agents",
  effect: "writes",
  textField: "cardUrl",
  input: z.strictObject({
    cardUrl: z
      .string()
      .trim()
      .max(2048)
      .describe("Of its card, or of the agent if the card is at a well-known path."),
    capabilities: z.array(Name).max(100).default([]).describe("What it can do that its card does not say."),
    name: Name.optional().describe("In place of the name on its card."),
    credentials: Credentials.optional(),
    concurrency: z.int().min(1).max(1000).default(4).describe("How many tasks it is given at once."),
    timeoutSeconds: z
      .number()
      .min(0.1)
      .max(86_400)
      .default(600)
      .describe("How long it may take over a task."),
  }),
  output: AgentView,
  async run({ credentials, ...input }, call) {
    const { bus, space, caller } = call;
    await settingsForWrite(call);
    const fetched = await fetchCard(bus, input.cardUrl, headersOf(credentials));
    const name = input.name ?? fetched.card.name.normalize();
    const address = { space, key: nameKey(name), cardUrl: input.cardUrl };
    const earlier = await selectAgent(bus.db, space, address.key);
    // Trust goes with the name, so a card must not be able to take another agent's.
    if (earlier && earlier.cardUrl !== input.cardUrl && input.name === undefined) {
      throw new BusError(
        "conflict",
        `"${name}" is registered with another URL. Give \`name\`: a new one, or this one to replace it.`,
      );
    }
    const now = new Date(bus.clock.now());
    const sealed = sealCredentials(bus, credentialOwner(address), credentials);
    const agent = {
      ...input,
      ...address,
      ...fetched,
      name,
      credentials: sealed,
      registeredAt: now,
      checkedAt: now,
      problem: null,
    };
    await bus.db.transaction(async (tx) => {
      await saveAgent(tx, agent);
      await appendSpaceEvent(tx, space, {
        kind: "registered",
        recordedAt: now.getTime(),
        actor: caller.actor,
        facts: { assignee: name },
      });
    });
    forgetRosters(bus);
    return viewOf(call, agent);
  },
  status: () => 201,
  render,
});

export const agents = defineOperation({
  name: "agents",
  summary: "List the registered agents, with their capabilities and trust.",
  scope: "read",
  route: "GET /v1/agents",
  effect: "reads",
  audience: "agents",
  examples: ["agents:"],
  input: z.strictObject({}),
  output: z.object({ agents: z.array(AgentView) }),
  run: async (_input, call) => ({ agents: await viewsOf(call, await listAgents(call.bus.db, call.space)) }),
  render: (output) => output.agents.map(render).join("\n") || "No agent is registered.",
});

export const checkAgent = defineOperation({
  name: "checkAgent",
  summary: "Fetch an agent's card again now.",
  scope: "admin",
  route: "POST /v1/agents/{name}/check",
  effect: "writes",
  input: z.strictObject({ name: Name }),
  output: AgentView,
  run: async ({ name }, call) => viewOf(call, await check(call.bus, await findAgent(call, name))),
  render,
});

export const removeAgent = defineOperation({
  name: "removeAgent",
  summary: "Remove an agent. Its waiting tasks go to the next that fits.",
  scope: "admin",
  route: "DELETE /v1/agents/{name}",
  effect: "destroys",
  input: z.strictObject({ name: Name }),
  output: z.object({ name: z.string() }),
  async run(input, call) {
    const { bus, space, caller } = call;
    const { key, name } = await findAgent(call, input.name);
    await bus.db.transaction(async (tx) => {
      await deleteAgent(tx, space, key);
      await appendSpaceEvent(tx, space, {
        kind: "deregistered",
        recordedAt: bus.clock.now(),
        actor: caller.actor,
        facts: { assignee: name },
      });
    });
    forgetRosters(bus);
    return { name };
  },
  render: ({ name }) => `${name} is removed.`,
});
