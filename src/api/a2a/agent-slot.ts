import { type Bus, perBus } from "../../platform/bus.js";
import type { Agent } from "./agent.js";
import { memoryAgent } from "./skills/memory-agent.js";

/** The agent behind a bus's A2A service. */
export const agentSlot: (bus: Bus) => { agent: Agent } = perBus(() => ({ agent: memoryAgent }));
