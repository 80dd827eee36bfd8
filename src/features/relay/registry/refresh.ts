import { BusError } from "../../../core/errors.js";
import type { Bus } from "../../../platform/bus.js";
import type { Job } from "../../../platform/jobs/job.js";
import { headersOf, openCredentials } from "../credentials.js";
import { agentsCheckedBefore, type StoredAgent, saveCheck } from "../queries/agents.js";
import { forgetRosters } from "../roster.js";
import { storable } from "./card.js";
import { fetchCard } from "./fetch-card.js";

const cardLifeMs = 15 * 60_000;
const cardsAtOnce = 8;

export function credentialOwner({
  space,
  key,
  cardUrl,
}: Pick<StoredAgent, "space" | "key" | "cardUrl">): string {
  return `agent ${space} ${key} ${cardUrl}`;
}

export function headersFor(bus: Bus, agent: StoredAgent): Record<string, string> {
  return headersOf(openCredentials(bus, credentialOwner(agent), agent.credentials), agent.card.apiKeyHeader);
}

/** Asks for an agent's card again. If that fails, the last good card stays, and `problem` says why. */
export async function checkAgent(bus: Bus, agent: StoredAgent): Promise<StoredAgent> {
  let checked: StoredAgent = { ...agent, checkedAt: new Date(bus.clock.now()), problem: null };
  try {
    const fetched = await fetchCard(bus, agent.cardUrl, headersFor(bus, agent));
    const [before, now] = [agent.card, fetched.card].map(({ endpoint }) => new URL(endpoint.url).origin);
    if (agent.credentials && before !== now) {
      throw new BusError(
        "conflict",
        `Its card now points to ${now}. Register it again to send its credentials there.`,
      );
    }
    if (agent.signature === "verified" && fetched.signature !== "verified") {
      throw new BusError("conflict", "Its card is no longer signed. Register it again to accept that.");
    }
    checked = { ...checked, ...fetched };
  } catch (error) {
    if (!(error instanceof BusError)) bus.log.warn({ err: error }, "An agent's card could not be checked");
    checked.problem =
      error instanceof BusError
        ? storable(error.message)
        : "The bus failed to check it. Its log has the cause.";
  }
  await saveCheck(bus.db, checked);
  forgetRosters(bus);
  return checked;
}

function overdue({ db, clock }: Bus): Promise<StoredAgent[]> {
  return agentsCheckedBefore(db, new Date(clock.now() - cardLifeMs), cardsAtOnce);
}

export const refreshCards: Job = {
  name: "cards",
  everyMs: 30_000,
  isDue: async (bus) => (await overdue(bus)).length > 0,
  async run(bus) {
    const agents = await overdue(bus);
    await Promise.all(agents.map((agent) => checkAgent(bus, agent)));
    return agents.length === cardsAtOnce;
  },
};
