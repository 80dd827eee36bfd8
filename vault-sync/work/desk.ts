import type { Operations } from "../../src/client/operations.js";
import { BusError } from "../../src/core/errors.js";
import type { Fading } from "../disk/fading.js";
import type { Vault } from "../disk/vault.js";
import { inertLine } from "../format/inert.js";
import type { Locate } from "../notes/keys.js";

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
  filter: Filter;
  locate: Locate;
  now(): number;
  /** Runs one piece of work, so that a link in its way stops nothing else. */
  tolerantly(work: () => unknown): Promise<void>;
  /** The hubs that are known to be on disk. */
  hubs: Set<string>;
}

/** The bus's reason for saying no. Trouble that will pass is thrown on, so that the work is tried again. */
export function refusalOf(error: unknown): BusError {
  if (error instanceof BusError && error.status < 500 && error.status !== 401 && error.status !== 429)
    return error;
  throw error;
}

export function calloutOf(heading: string, message: string): string {
  return `> [!failure] ${heading}\n> ${inertLine(message.slice(0, 1000))}`;
}
