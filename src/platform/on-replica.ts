import { type Bus, perBus, readingFrom } from "./bus.js";
import type { Database } from "./database/database.js";
import { openReplicas } from "./database/replicas.js";

/** How many of the reads that a replica could have served went where. */
export const readsOf: (bus: Bus) => { replica: number; primary: number } = perBus(() => ({
  replica: 0,
  primary: 0,
}));

const readersOf = perBus((bus) => {
  const { db, config, log } = bus;
  const replicas = openReplicas(db, config.readUrl ?? [], config, log);
  bus.onClose(replicas.close, "last");
  const readers = new Map<Database, Bus>();
  return async (): Promise<Bus> => {
    const replica = await replicas.current();
    readsOf(bus)[replica ? "replica" : "primary"]++;
    if (!replica) return bus;
    if (!readers.has(replica)) readers.set(replica, readingFrom(bus, replica));
    return readers.get(replica) as Bus;
  };
});

/**
 * The same call, reading on a replica that holds all that is committed by now. With no such replica it reads on
 * the primary as before. Whatever the read needs written, such as the index, must be written first.
 */
export async function onReplica<Call extends { bus: Bus }>(call: Call): Promise<Call> {
  return call.bus.config.readUrl ? { ...call, bus: await readersOf(call.bus)() } : call;
}
