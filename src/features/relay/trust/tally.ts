import { sameAgent } from "../../../core/context/agent.js";
import type { Bus } from "../../../platform/bus.js";
import { advanceLog, logSize } from "../../../platform/database/log.js";
import { lockCursor, moveCursor, spacesAheadOf } from "../../../platform/jobs/cursors.js";
import type { Job } from "../../../platform/jobs/job.js";
import {
  saveTallies,
  selectTallies,
  spacesWithAgents,
  type TrustEvent,
  trustEventsIn,
} from "../queries/agents.js";
import { forgetRosters, tallyKey } from "../roster.js";
import { observe, type Part } from "./score.js";

type Observation = [agent: string, part: Part, value: number];

const follower = "trust";
const eventsInBatch = 10_000;
/** A decline is a sound handshake, and still not the one that was hoped for. */
const alignments: Record<string, number> = { acknowledged: 1, declined: 0.5, mismatched: 0 };
const accuracies: Record<string, number> = { completed: 1, failed: 0, unreachable: 0, timeout: 0 };

function observationsOf({ kind, agent, sender, facts }: TrustEvent): Observation[] {
  if (facts.counts === false) return [];
  const alignment = alignments[kind];
  if (alignment !== undefined) return [[agent, "alignment", alignment]];
  if (kind !== "settled") {
    return sender && !sameAgent(agent, sender) ? [[sender, "accuracy", kind === "confirmed" ? 1 : 0]] : [];
  }
  const { assignee = "", outcome = "", efficiency } = facts;
  const parts = [
    ["accuracy", accuracies[outcome]],
    ["efficiency", efficiency],
  ] as const;
  return parts.flatMap(([part, value]): Observation[] =>
    value === undefined ? [] : [[assignee, part, value]],
  );
}

/** Takes a space's log into its agents' trust. */
export async function catchUpTrust(bus: Bus, space: string): Promise<void> {
  const size = await advanceLog(bus.db, space);
  for (let reached = 0; reached < size && !bus.stopping.aborted; ) {
    const [end, changed] = await bus.db.transaction(async (tx) => {
      const start = await lockCursor(tx, space, follower);
      const stop = Math.min(start + eventsInBatch, await logSize(tx, space));
      const observations = (await trustEventsIn(tx, space, start, stop)).flatMap(observationsOf);
      const keyed = observations.map(([agent, ...rest]): Observation => [tallyKey(agent), ...rest]);
      const tallies = await selectTallies(
        tx,
        space,
        keyed.map(([key]) => key),
      );
      for (const [key, part, value] of keyed) tallies.set(key, observe(tallies.get(key) ?? {}, part, value));
      await saveTallies(tx, space, tallies);
      await moveCursor(tx, space, follower, stop);
      return [stop, tallies.size > 0] as const;
    });
    if (changed) forgetRosters(bus);
    reached = end;
  }
}

async function spacesBehind({ db }: Bus): Promise<string[]> {
  const withAgents = await spacesWithAgents(db);
  const behind = withAgents.size > 0 ? await spacesAheadOf(db, follower) : [];
  return behind.map(({ space }) => space).filter((space) => withAgents.has(space));
}

export const tallyTrust: Job = {
  name: follower,
  everyMs: 1000,
  isDue: async (bus) => (await spacesBehind(bus)).length > 0,
  async run(bus) {
    for (const space of await spacesBehind(bus)) await catchUpTrust(bus, space);
    return false;
  },
};
