import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Disk } from "./disk.js";
import { type Endpoint, runCommand, until } from "./programs.js";
import type { Traffic } from "./traffic.js";

export interface Round {
  traffic: Traffic;
  /** One of the options, by the run's seed. */
  pick<Option>(options: Option[]): Option;
}

export interface Fault {
  name: string;
  /** How often it comes, against the others. */
  weight: number;
  /** Breaks something while writes are under way, and mends it. */
  strike(round: Round): Promise<unknown>;
}

export interface Site {
  /** A folder of this deployment's own. */
  home: string;
  /** Where the database lives. Without one, the faults of a disk are left out. */
  disk?: Disk;
  endpoint: Endpoint;
}

export interface Deployment {
  urls: string[];
  vault: string;
  faults: Fault[];
  start(): Promise<void>;
  kill(): Promise<void>;
}

export const outageMs = 300;

export function breakEmbedder({ endpoint }: Site): Fault {
  return {
    name: "break the embedder",
    weight: 12,
    async strike() {
      endpoint.isBroken = true;
      await sleep(outageMs);
      endpoint.isBroken = false;
    },
  };
}

export function breakVault(vault: string): Fault {
  // Every note is written through this name.
  const scratch = join(vault, ".ctxbus", "writing.tmp");
  return {
    name: "break the vault",
    weight: 12,
    async strike() {
      await until("the vault is between two notes", () => mkdir(scratch));
      await sleep(outageMs);
      await rm(scratch, { recursive: true, force: true });
    },
  };
}

export function fillDisk(disk: Disk, afterwards?: () => Promise<unknown>): Fault {
  return {
    name: "fill the disk",
    weight: 4,
    async strike({ traffic, pick }) {
      // With 15 MB left, tables can still grow, and a new file of the write-ahead log does not fit.
      await disk.fill(pick([0, 0, 0, 100_000, 1e6, 15e6]));
      await traffic.writeUntilRefused();
      await sleep(outageMs);
      await disk.free();
      await afterwards?.();
    },
  };
}

/** The backup is taken while writes go on. `replace` destroys the bus, and starts one from that file. */
export function restoreBackup({ home }: Site, url: string, replace: (file: string) => Promise<void>): Fault {
  const file = join(home, "backup");
  return {
    name: "restore a backup",
    weight: 1,
    async strike({ traffic }) {
      const owed = traffic.acknowledged.length;
      await runCommand(["backup", file, "--url", url]);
      await traffic.stopWriting();
      await traffic.stopWatching();
      await replace(file);
      await rm(file);
      await traffic.resendFrom(owed);
      traffic.watch();
    },
  };
}
