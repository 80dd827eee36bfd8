import { userInfo } from "node:os";

export interface OwnVault {
  folder: string;
  rebuild: boolean;
  registry?: string;
  /** Shared between the threads. The bus sets it to 1 after each write. */
  committed: Int32Array;
  /** How often to look for writes that gave no such hint. */
  lookEveryMs: number;
}

/** What the bus asks of its mirror: one of the mirror's methods, with its arguments. */
export type Question =
  | { method: "followErasure"; space: string; ids: string[] }
  | { method: "noteOf"; space: string; context: string };

export type ToMirror =
  | { kind: "answer"; id: number; json: string }
  | { kind: "question"; id: number; question: Question }
  | { kind: "stop" };

export type FromMirror =
  | { kind: "call"; id: number; name: string; input: unknown; space: string; retryKey?: string }
  | { kind: "progress"; positions: Record<string, number>; problem?: string }
  | { kind: "reply"; id: number; reply: unknown };

/** The person whom the ledger names for what is done in a vault on this machine. */
export function vaultUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no name.
    return "user";
  }
}
