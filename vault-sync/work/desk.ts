import type { Operations } from "../../src/client/operations.js";
import { zoneContains } from "../../src/core/atp/settings.js";
import type { ContextView } from "../../src/core/context/view.js";
import { BusError } from "../../src/core/errors.js";
import { type Address, Fading } from "../disk/fading.js";
import type { Vault } from "../disk/vault.js";
import type { Locate } from "../notes/keys.js";
import { Chores } from "./chores.js";

export interface Filter {
  space?: string;
  zone?: string;
  /** Milliseconds since the epoch. */
  since?: number;
}

/** What each piece of the mirror's work needs. */
export interface Desk {
  bus: Operations;
  vault: Vault;
  fading: Fading;
  chores: Chores;
  filter: Filter;
  locate: Locate;
  now(): number;
  /** The keys of notes that the work in hand will write, which can be linked before they exist. */
  coming: Set<string>;
  /** The hubs that are known to be on disk. */
  hubs: Set<string>;
  /** Where the last part of each long thread starts, so that a new turn does not read the thread again. */
  lastParts: Map<string, { number: number; title: string; cursor: string; since: string }>;
}

export function deskFor(vault: Vault, bus: Operations, filter: Filter, now: () => number): Desk {
  const coming = new Set<string>();
  function locate(key: string): string | undefined {
    const path = vault.pathOf(key);
    return !/^(?:Contexts|Threads)\//.test(key) || coming.has(key) || vault.files.has(path)
      ? path
      : undefined;
  }
  const [fading, chores] = [new Fading(vault), new Chores(vault.state)];
  return { bus, vault, fading, chores, filter, locate, now, coming, hubs: new Set(), lastParts: new Map() };
}

export function passes(
  { zone, since }: Filter,
  { effective, saidAt }: Pick<ContextView, "effective" | "saidAt">,
): boolean {
  const inZone = zone === undefined || (effective.zone !== undefined && zoneContains(zone, effective.zone));
  return inZone && Date.parse(saidAt) >= (since ?? -Infinity);
}

/** The bus's reason for saying no. Trouble that will pass is thrown on, so that the work is tried again. */
export function refusalOf(error: unknown): BusError {
  if (error instanceof BusError && error.status < 500 && error.status !== 401 && error.status !== 429)
    return error;
  throw error;
}

/** Undefined if the bus has no such thing, as after a restore from an older backup. */
export function unlessRefused<Result>(call: Promise<Result>): Promise<Result | undefined> {
  return call.catch((error: unknown) => void refusalOf(error));
}

export function resolved({ bus }: Desk, { space, id }: Address): Promise<ContextView | undefined> {
  return unlessRefused(bus.resolve({ ref: id }, { space }));
}
