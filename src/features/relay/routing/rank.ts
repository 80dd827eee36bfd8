import { closest, distance } from "fastest-levenshtein";
import type { Fault } from "../../../core/atp/faults.js";
import { addresseesOf } from "../../../core/context/agent.js";
import type { RoutingSettings } from "../../../core/routing-settings.js";
import { rounded } from "../trust/score.js";
import { capabilityNeeded, type Source } from "./capabilities.js";
import { type Capable, type Directory, nameKey } from "./directory.js";
import { fitAmong, fitsByWords, type Overlap, overlapOf, type Task } from "./fit.js";
import type { Candidate, Routing } from "./view.js";

const candidatesShown = 5;

/** All that a route depends on besides the task. */
export interface Roster {
  directory: Directory;
  /** By place in the directory. */
  trust: ArrayLike<number>;
  settings: RoutingSettings;
}

type Scored = Capable & { fit: number; score: number };

/** Picks the agent for a task, leaving out its sender and the agents that have had it. Pure. */
export function rank(roster: Roster, task: Task, tried: string[] = []): Routing | Fault {
  const { directory, trust, settings } = roster;
  if (task.to !== undefined) return addressed(roster, nextAddressee(directory, task.to, tried), tried);

  const capability = capabilityNeeded(settings.capabilities, task.mode, task.actionType);
  const leastTrust = leastTrustFor(settings, task.priority);
  const overlap = overlapOf(directory, task, capability);
  const barred = [task.from, ...tried].map(directory.placeOf);

  const fitting = directory
    .capableOf(capability)
    .filter(({ place }) => !barred.includes(place) && (capability || fitsByWords(directory, overlap, place)));
  const eligible = leastTrust ? fitting.filter(({ place }) => (trust[place] ?? 0) >= leastTrust) : fitting;

  const candidates = best(eligible, fitAmong(directory, overlap, eligible), trust).map((scored) =>
    explained(roster, overlap, capability, scored),
  );
  if (!candidates[0]) return noFit(roster, task, capability, fitting);
  return {
    agent: candidates[0].agent,
    capability,
    leastTrust,
    candidates,
    eligible: eligible.length,
    distrusted: fitting.length - eligible.length,
  };
}

function leastTrustFor({ leastTrust }: RoutingSettings, priority = "Normal"): number | undefined {
  return Object.entries(leastTrust).find(([name]) => name.toLowerCase() === priority.toLowerCase())?.[1];
}

/** The agents come in the order of their names, which therefore settles ties. */
function best(agents: Capable[], fitOf: (agent: Capable) => number, trust: ArrayLike<number>): Scored[] {
  const top: Scored[] = [];
  for (const agent of agents) {
    const fit = fitOf(agent);
    const score = rounded((fit * (1 + (trust[agent.place] ?? 0))) / 2);
    if (score <= (top[candidatesShown - 1]?.score ?? -1)) continue;
    top.splice(top.findLastIndex((other) => other.score >= score) + 1, 0, { ...agent, fit, score });
    top.length = Math.min(top.length, candidatesShown);
  }
  return top;
}

const grounds: Record<Source, string> = {
  admin: "as an admin stated",
  tag: "by its card's skills",
  description: "by its card's descriptions",
};

function explained(
  roster: Roster,
  overlap: Overlap,
  capability: string | undefined,
  scored: Scored,
): Candidate {
  const { place, source, score, fit } = scored;
  const matched = overlap.specialties.filter(({ places }) => places.includes(place)).map(({ tag }) => tag);
  const shared = overlap.prose[place] ?? 0;
  const trust = roster.trust[place] ?? 0;
  const reasons = [
    source && `has ${capability} ${grounds[source]}`,
    matched.length > 0 ? `the task names ${matched.join(", ")}` : "the task names none of its tags",
    shared > 0 && `its descriptions share ${shared} ${shared === 1 ? "word" : "words"} with the task`,
    `trust ${trust.toFixed(2)}`,
  ];
  const agent = roster.directory.agents[place]?.name ?? "";
  return { agent, score, fit: rounded(fit), trust, matched, why: reasons.filter(Boolean).join("; ") };
}

/** A task for `coder, reviewer` goes to the first of them that is registered and has not had it. */
function nextAddressee(directory: Directory, to: string, tried: string[]): string {
  if (directory.placeOf(to) !== undefined) return to;
  const names = addresseesOf(to);
  const had = new Set(tried.map(nameKey));
  const next = names.find((name) => directory.placeOf(name) !== undefined && !had.has(nameKey(name)));
  return next ?? names[0] ?? to;
}

function addressed({ directory, trust }: Roster, to: string, tried: string[]): Routing | Fault {
  const place = directory.placeOf(to) ?? -1;
  const agent = directory.agents[place]?.name;
  const fault = { code: "no_agent", tag: "To", value: to } as const;
  if (agent === undefined) {
    return {
      ...fault,
      message: `No agent named "${to}" is registered.`,
      suggestion: nearName(directory, to),
    };
  }
  if (tried.some((name) => nameKey(name) === nameKey(to))) {
    return { ...fault, message: `The task is addressed to ${agent}, so no other agent may take it.` };
  }
  const own = trust[place] ?? 0;
  const why = "the task is addressed to it";
  const candidate = { agent, score: rounded((1 + own) / 2), fit: 1, trust: own, matched: [], why };
  return { agent, candidates: [candidate], eligible: 1, distrusted: 0 };
}

function nearName(directory: Directory, name: string): string | undefined {
  if (directory.agents.length === 0) return undefined;
  const wanted = nameKey(name);
  const near = closest(
    wanted,
    directory.agents.map((agent) => nameKey(agent.name)),
  );
  return distance(wanted, near) <= 2 ? directory.agents[directory.placeOf(near) ?? -1]?.name : undefined;
}

function noFit(roster: Roster, task: Task, capability: string | undefined, distrusted: Capable[]): Fault {
  const fault = (message: string): Fault => ({ code: "no_agent", message, value: capability });
  if (roster.directory.agents.length === 0) return fault("No agent is registered in this space.");
  if (distrusted.length > 0) {
    const highest = distrusted.reduce((most, { place }) => Math.max(most, roster.trust[place] ?? 0), 0);
    return fault(
      `Priority ${task.priority ?? "Normal"} demands a trust of ${leastTrustFor(roster.settings, task.priority)}, ` +
        `and the most trusted agent that fits has ${highest}.`,
    );
  }
  if (capability === undefined) {
    return fault("The task's tags call for no capability, and its words match no agent's skills.");
  }
  const others = roster.directory.capableOf(capability).length > 0 ? "other " : "";
  const tags = [task.mode, task.actionType].filter(Boolean).join(" with ");
  return fault(`${tags} needs the capability ${capability}, and no ${others}registered agent has it.`);
}
