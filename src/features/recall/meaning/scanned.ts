import { type Bus, perBus } from "../../../platform/bus.js";
import type { Queryable } from "../../../platform/database/database.js";
import { signsAfter } from "../queries/signs.js";
import type { VectorIndex } from "../queries/vector-indexes.js";
import { giveWay } from "../right-of-way.js";
import { SignList } from "./sign-list.js";

/** The passages of a space that are searched by a scan in this process, and not through the graph. */
export interface Scanned {
  signs: SignList;
  /** Of the latest context among them. */
  lastKey: number;
}

/** How a space's vectors are divided. No context before the key `graphFrom` has a passage in the graph. */
export interface Division {
  scanned?: Scanned;
  graphFrom?: number;
}

/** The embedded database does nothing else meanwhile. */
const placesAtOnce = 2000;
/** A copy only grows. Reading it afresh drops what was erased. */
const copyLifeMs = 3_600_000;

/** This process's copy of the signs of a table's scanned passages. */
class Copy {
  readonly #spaces = new Map<string, Scanned>();
  #graphFrom: number | undefined;
  #lastPlace = 0;
  #serverStart: string | undefined;
  #reading: Promise<unknown> = Promise.resolve();

  /** Reads take turns, so that each starts after it was asked for, and no passage is added twice. */
  catchUp(db: Queryable, index: VectorIndex): Promise<void> {
    const reading = this.#reading.then(async () => {
      while (await this.#readMore(db, index));
    });
    this.#reading = reading.catch(() => {});
    return reading;
  }

  divisionOf(space: string): Division {
    return { scanned: this.#spaces.get(space), graphFrom: this.#graphFrom };
  }

  /** Says whether there may be more. */
  async #readMore(db: Queryable, index: VectorIndex): Promise<boolean> {
    const { spaces, graphFrom, serverStart } = await signsAfter(db, index, this.#lastPlace, placesAtOnce);
    const isOtherServer = this.#lastPlace > 0 && serverStart !== this.#serverStart;
    this.#serverStart = serverStart;
    this.#graphFrom = graphFrom ?? undefined;
    // A failover may have lost the last passages, and their places then go to others.
    if (isOtherServer) {
      this.#spaces.clear();
      this.#lastPlace = 0;
      return true;
    }

    let read = 0;
    for (const { space, places, signs, lastKey } of spaces ?? []) {
      const known = this.#spaces.get(space) ?? { signs: new SignList(), lastKey };
      known.signs.add(places, Buffer.from(signs, "base64"));
      this.#spaces.set(space, { signs: known.signs, lastKey: Math.max(lastKey, known.lastKey) });
      this.#lastPlace = Math.max(this.#lastPlace, ...places);
      read += places.length;
    }
    return read === placesAtOnce;
  }
}

/** Its `db` is always the primary, so that a copy never follows two servers. */
const copiesOf = perBus((bus) => {
  const { db, clock } = bus;
  const copies = new WeakMap<VectorIndex, { copy: Copy; renewAt: number }>();
  async function renew(kept: { copy: Copy }, index: VectorIndex): Promise<void> {
    const fresh = new Copy();
    await giveWay(bus);
    await fresh.catchUp(db, index);
    kept.copy = fresh;
  }
  return async (index: VectorIndex): Promise<Copy> => {
    const kept = copies.get(index) ?? { copy: new Copy(), renewAt: clock.now() + copyLifeMs };
    copies.set(index, kept);
    const { copy } = kept;
    await copy.catchUp(db, index);
    if (clock.now() >= kept.renewAt) {
      kept.renewAt = clock.now() + copyLifeMs;
      // The old one serves until the new is ready, and for another lifetime if that fails.
      renew(kept, index).catch(() => {});
    }
    return copy;
  };
});

/** It has every vector that was committed before the call. */
export async function divisionOf(bus: Bus, index: VectorIndex, space: string): Promise<Division> {
  return index.signs ? (await copiesOf(bus)(index)).divisionOf(space) : { graphFrom: 0 };
}
