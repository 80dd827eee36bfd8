import { hashOf } from "../../core/context/hash.js";
import { bareReference, idOf } from "../../core/context/id.js";
import { BusError } from "../../core/errors.js";
import { isObject } from "../../core/text/json.js";
import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { submissionOf } from "./admit.js";
import { insertPlain, isPlain, type Recorded, recordArrival } from "./arrival.js";
import { type Arrival, examine, type Refusal } from "./examine.js";
import { contextsByAddress } from "./queries/contexts.js";
import type { Submission } from "./queries/holds.js";
import { type Asker, type Lookup, lookUp } from "./references.js";
import type { SpaceSettings } from "./settings.js";

const referenceFields = /^(?:reply_?to|refs|supersedes)$/i;

interface Item {
  index: number;
  call: Call;
  arrival: Arrival;
}

/** Ends the transaction. The warning is written after that, since it reads the space as it is without the batch. */
export class FaultyMessage extends Error {
  readonly refusal: Refusal;
  readonly index: number;

  constructor(refusal: Refusal, index: number) {
    super(nothingWritten(index));
    this.refusal = refusal;
    this.index = index;
  }
}

function nothingWritten(index: number): string {
  return `Nothing was recorded or held, because of contexts[${index}].`;
}

/** Records messages in order within one transaction. It throws at the first that is at fault, and names it. */
export class Batch {
  readonly recorded: Recorded[] = [];
  readonly submissions: Submission[] = [];
  /** Messages without links wait here, so that a run of them takes one statement. */
  private waiting: Item[] = [];
  private readonly aliases = new Map<string, number>();
  private readonly tx: Queryable;
  private readonly call: Call;
  private readonly settings: SpaceSettings;

  constructor(tx: Queryable, call: Call, settings: SpaceSettings) {
    this.tx = tx;
    this.call = call;
    this.settings = settings;
  }

  async recordAll(messages: unknown[]): Promise<void> {
    for (const [index, message] of messages.entries()) await naming(index, () => this.add(index, message));
    await this.flush();
  }

  private async add(index: number, message: unknown): Promise<void> {
    // Each place has its own key, so that a retry adds nothing, and a message that is there twice arrives twice.
    const call = { ...this.call, retryKey: this.call.retryKey && `${this.call.retryKey}\n${index}` };
    const fields = isObject(message) ? await this.withPlacesResolved(message, index) : { message };
    const submission = submissionOf(fields, call);
    const arrival = await examine(call, submission, this.settings, undefined, (_, reference, asker) =>
      this.lookUp(reference, asker),
    );
    if (arrival.faults) throw new FaultyMessage(arrival, index);
    this.submissions.push(submission);
    if (arrival.delivery.alias) this.aliases.set(arrival.delivery.alias, index);
    if (isPlain(arrival)) this.waiting.push({ index, call, arrival });
    else {
      await this.flush();
      await this.recordAlone({ index, call, arrival });
    }
  }

  /** An alias that this batch declared means that message, whoever else has used it. */
  private async lookUp(reference: string, asker: Asker | undefined): Promise<Lookup> {
    await this.flush();
    const own = this.recorded[this.aliases.get(bareReference(reference)) ?? -1];
    return lookUp(this.call, own?.hash ?? reference, asker, this.tx);
  }

  /** Puts the hash of the first message in the place of `$0`, and so on. */
  private async withPlacesResolved(
    message: Record<string, unknown>,
    index: number,
  ): Promise<Record<string, unknown>> {
    const resolved = async (reference: unknown): Promise<unknown> => {
      if (typeof reference !== "string" || !/^\$\d+$/.test(reference)) return reference;
      const place = Number(reference.slice(1));
      if (place >= index) throw new BusError("invalid_input", `${reference} is not an earlier message.`);
      await this.flush();
      return this.recorded[place]?.hash;
    };
    const fields = { ...message };
    for (const name of Object.keys(fields).filter((key) => referenceFields.test(key))) {
      const references: unknown[] = [];
      for (const reference of [message[name]].flat()) references.push(await resolved(reference));
      fields[name] = Array.isArray(message[name]) ? references : references[0];
    }
    return fields;
  }

  /** A message that is known already ends a run, so that the events keep the order of the batch. */
  private async flush(): Promise<void> {
    const items = this.waiting;
    if (items.length === 0) return;
    this.waiting = [];
    const ids = items.map(({ arrival }) => idOf(hashOf(arrival.record)));
    const addresses = ids.map((id) => ({ space: this.call.space, id }));
    const known = new Set((await contextsByAddress(this.tx, addresses)).map((context) => context?.id));

    let run: Item[] = [];
    for (const [place, item] of items.entries()) {
      if (known.has(ids[place])) {
        await this.recordRun(run);
        await this.recordAlone(item);
        run = [];
      } else run.push(item);
      known.add(ids[place]);
    }
    await this.recordRun(run);
  }

  private async recordRun(run: Item[]): Promise<void> {
    if (run.length === 0) return;
    const inserted = await insertPlain(this.tx, run);
    for (const [place, item] of run.entries()) {
      const recorded = inserted[place];
      if (recorded) this.recorded[item.index] = recorded;
      else await this.recordAlone(item);
    }
  }

  private async recordAlone({ index, call, arrival }: Item): Promise<void> {
    this.recorded[index] = await naming(index, () => recordArrival(this.tx, call, arrival));
  }
}

async function naming<Result>(index: number, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof BusError) || error.status >= 500 || "index" in error.details) throw error;
    throw new BusError(error.code, `${nothingWritten(index)} ${error.message}`, { ...error.details, index });
  }
}
