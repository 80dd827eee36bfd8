import { z } from "zod";
import { sameAgent } from "../core/context/agent.js";
import { BusError } from "../core/errors.js";

export const Scope = z.enum(["read", "write", "audit", "admin"]);
export type Scope = z.infer<typeof Scope>;

export interface Caller {
  /** Stable, and unique to one credential. Holds, tasks and retries belong to it. */
  id: string;
  /** What events name as their actor. */
  actor: string;
  /** The default `from` of its messages. */
  agent?: string;
  scopes: readonly Scope[];
  spaces: readonly string[] | "all";
  speaksForOthers: boolean;
  /** In local mode a first write creates its space. */
  local: boolean;
  /** Calls a minute, where it is not the bus's setting. */
  rateLimit?: number;
}

export const localCaller: Caller = {
  id: "local",
  actor: "local",
  scopes: ["admin"],
  spaces: "all",
  speaksForOthers: true,
  local: true,
};

/** `admin` implies every scope, and `audit` implies `read`. */
export function hasScope({ scopes }: Caller, scope: Scope | "any"): boolean {
  if (scope === "any" || scopes.includes(scope) || scopes.includes("admin")) return true;
  return scope === "read" && scopes.includes("audit");
}

export function mayEnter(caller: Caller, space: string): boolean {
  return caller.spaces === "all" || caller.spaces.includes(space);
}

/** With no space, only the scope is checked. */
export function authorize(caller: Caller, scope: Scope | "any", space?: string): void {
  if (space !== undefined && !mayEnter(caller, space)) {
    throw new BusError("forbidden", `This key may not use the space "${space}".`);
  }
  if (!hasScope(caller, scope)) throw new BusError("forbidden", `This needs the ${scope} scope.`);
}

/** The agent that a message or verdict is from. */
export function speakerOf(caller: Caller, claimed: string | undefined): string | undefined {
  if (claimed === undefined) return caller.agent;
  if (caller.speaksForOthers || sameAgent(claimed, caller.agent)) return claimed;
  throw new BusError("forbidden", "This key may not write as another agent. Leave out `from`.");
}
