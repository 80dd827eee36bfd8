import { overloaded } from "../../core/errors.js";
import { sqlState } from "./database.js";

interface Waiting<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

export interface BatchOptions<Item> {
  /** An item's share of a batch, which is full at 1. */
  weigh?(item: Item): number;
}

const largestBatch = 256;
const mostWaiting = 4096;
const mostInFlight = 2;
/** A statement costs as much as several of its rows, so a second one waits until it has enough. */
const worthAnother = 12;

/**
 * Gathers concurrent calls into one statement. A lone call waits for nothing; under load, calls gather
 * while earlier batches are out. `run` returns one result for each item, in order.
 */
export function batched<Item, Result>(
  run: (items: Item[]) => Promise<Result[]>,
  { weigh }: BatchOptions<Item> = {},
): (item: Item) => Promise<Result> {
  const waiting: Waiting<Item, Result>[] = [];
  let inFlight = 0;
  let scheduled = false;

  function schedule(): void {
    if (scheduled || inFlight >= mostInFlight || waiting.length < (inFlight > 0 ? worthAnother : 1)) return;
    scheduled = true;
    setImmediate(async () => {
      scheduled = false;
      inFlight++;
      const settled = settle(takeBatch());
      schedule();
      await settled;
      inFlight--;
      schedule();
    });
  }

  function takeBatch(): Waiting<Item, Result>[] {
    let weight = 0;
    const last = waiting.findIndex(({ item }) => {
      weight += Math.max(1 / largestBatch, weigh?.(item) ?? 0);
      return weight >= 1;
    });
    return waiting.splice(0, last < 0 ? waiting.length : last + 1);
  }

  async function settle(batch: Waiting<Item, Result>[]): Promise<void> {
    try {
      const results = await run(batch.map(({ item }) => item));
      for (const [index, { resolve }] of batch.entries()) resolve(results[index] as Result);
    } catch (error) {
      // Postgres refused the statement and changed nothing. One bad item must not fail those beside it.
      if (batch.length > 1 && sqlState(error)) for (const call of batch) await settle([call]);
      else for (const { reject } of batch) reject(error);
    }
  }

  return (item) =>
    new Promise((resolve, reject) => {
      if (waiting.length >= mostWaiting) throw overloaded();
      waiting.push({ item, resolve, reject });
      schedule();
    });
}
