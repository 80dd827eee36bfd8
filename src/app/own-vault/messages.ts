import { userInfo } from "node:os";

export interface OwnVault {
  folder: string;
  rebuild: boolean;
  registry?: string;
}

export type ToMirror =
  | { kind: "answer"; id: number; json: string }
  | { kind: "notesLeft"; id: number; space: string; ids: string[] }
  | { kind: "stop" };

export type FromMirror =
  | { kind: "call"; id: number; name: string; input: unknown; space: string; retryKey?: string }
  | { kind: "progress"; positions: Record<string, number>; problem?: string }
  | { kind: "notesLeft"; id: number; notes: string[] };

/** The person whom the ledger names for what is done in a vault on this machine. */
export function vaultUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no name.
    return "user";
  }
}
