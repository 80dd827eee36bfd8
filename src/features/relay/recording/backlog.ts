import { setTimeout as sleep } from "node:timers/promises";
import { sha256Hex } from "../../../core/context/hash.js";
import { BusError } from "../../../core/errors.js";
import { type Bus, perBus } from "../../../platform/bus.js";

/** The writes of recorded exchanges, which no caller waits for. */
export interface Backlog {
  /** Refuses a new exchange while too much of the earlier ones is unwritten. */
  assertRoom(): void;
  /** The writes of one conversation are made in the order in which they are added. */
  add(conversation: string, bytes: number, write: () => Promise<unknown>): void;
}

const mostWrites = 2000;
const mostBytes = 64 * 1024 * 1024;
const retryMs = 1000;

export const backlogOf: (bus: Bus) => Backlog = perBus((bus) => {
  // Few at once, or a burst of them would keep every request waiting for the database.
  const lanes = Array.from({ length: bus.db.kind === "embedded" ? 1 : 4 }, () => Promise.resolve());
  const waiting = { writes: 0, bytes: 0 };
  bus.onClose(async () => {
    while (waiting.writes > 0) await Promise.all(lanes);
  }, "last");

  return {
    assertRoom() {
      if (waiting.writes < mostWrites && waiting.bytes < mostBytes) return;
      throw new BusError("unavailable", "The bus is behind with recording. Try again.", { retryAfter: 1 });
    },
    add(conversation, bytes, write) {
      waiting.writes++;
      waiting.bytes += bytes;
      const lane = Number.parseInt(sha256Hex(conversation).slice(0, 4), 16) % lanes.length;
      lanes[lane] = Promise.resolve(lanes[lane]).then(async () => {
        await persist(bus, write);
        waiting.writes--;
        waiting.bytes -= bytes;
      });
    },
  };
});

/** Outlasts an outage of the database. */
async function persist(bus: Bus, write: () => Promise<unknown>): Promise<void> {
  for (; ; await sleep(retryMs)) {
    try {
      await write();
      bus.signals.emit("committed");
      return;
    } catch (err) {
      const code = err instanceof BusError ? err.code : undefined;
      if (code === "unavailable" && !bus.stopping.aborted) continue;
      // What was erased stays erased when it is sent again.
      if (code !== "erased") bus.log.error({ err }, "An exchange with an agent could not be recorded");
      return;
    }
  }
}
