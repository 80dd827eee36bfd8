import { sha256Hex } from "../../core/context/hash.js";
import { BusError } from "../../core/errors.js";
import type { RoutingSettings } from "../../core/routing-settings.js";
import { type Bus, perBus } from "../../platform/bus.js";
import type { Queryable } from "../../platform/database/database.js";
import { freshCache } from "../../platform/fresh-cache.js";
import {
  listAgents,
  rosterVersions,
  type StoredAgent,
  selectAgent,
  selectTallies,
} from "./queries/agents.js";
import { type Directory, directoryOf, nameKey } from "./routing/directory.js";
import type { Roster } from "./routing/rank.js";
import { type Tally, trustOf } from "./trust/score.js";

interface Loaded {
  versions: { agents: number; trust: number };
  directory: Directory;
  tallies: Tally[];
  /** By prior. */
  scores: Map<number, Float64Array>;
}

export function tallyKey(agent: string): string {
  return sha256Hex(nameKey(agent)).slice(0, 32);
}

export async function talliesOf(db: Queryable, space: string, agents: { name: string }[]): Promise<Tally[]> {
  const keys = agents.map(({ name }) => tallyKey(name));
  const tallies = await selectTallies(db, space, keys);
  return keys.map((key) => tallies.get(key) ?? {});
}

const cacheOf = perBus(({ db }) => {
  const loaded = new Map<string, Loaded>();
  return freshCache({
    maxAgeMs: 1000,
    async load(space: string): Promise<Loaded> {
      const versions = await rosterVersions(db, space);
      const last = loaded.get(space);
      const sameAgents = last?.versions.agents === versions.agents;
      if (sameAgents && last.versions.trust === versions.trust) return last;
      const directory = sameAgents ? last.directory : directoryOf(await listAgents(db, space));
      const current = {
        versions,
        directory,
        tallies: await talliesOf(db, space, directory.agents),
        scores: new Map(),
      };
      if (versions.agents > 0) loaded.set(space, current);
      return current;
    },
  });
});

/** A space's agents and their trust, at most a second old. */
export async function rosterOf(bus: Bus, space: string, settings: RoutingSettings): Promise<Roster> {
  const { directory, tallies, scores } = (await cacheOf(bus).get(space)) as Loaded;
  const trust =
    scores.get(settings.prior) ?? Float64Array.from(tallies, (tally) => trustOf(tally, settings.prior).score);
  scores.set(settings.prior, trust);
  return { directory, trust, settings };
}

const agentsOf = perBus(({ db }) =>
  freshCache({
    maxAgeMs: 1000,
    load: (address: string) => selectAgent(db, ...(JSON.parse(address) as [string, string])),
  }),
);

/** A registered agent, as it was at most a second ago. */
export async function agentNamed(bus: Bus, space: string, name: string): Promise<StoredAgent> {
  const agent = await agentsOf(bus).get(JSON.stringify([space, nameKey(name)]));
  if (!agent) throw unknownAgent(name);
  return agent;
}

export function unknownAgent(name: string): BusError {
  return new BusError("unknown_agent", `No agent named "${name}" is registered in this space.`);
}

export function forgetRosters(bus: Bus): void {
  agentsOf(bus).clear();
  cacheOf(bus).clear();
}
