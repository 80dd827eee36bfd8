import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { BusError, type Change, type Client, createClient } from "../../src/client/index.js";
import { until } from "./programs.js";

interface Write {
  body: string;
  replyTo?: string;
  attachments?: { bytes: string }[];
}

/** Four writers and a watcher, who behave as callers should: they try again, on another instance if there is one. */
export class Traffic {
  readonly clients: Client[];
  readonly acknowledged: (Write & { id: string })[] = [];
  watched: Change[] = [];
  /** Answers that were neither a success nor "unavailable". */
  wrongAnswers = 0;
  #refusals = 0;
  #count = 0;
  #isWriting = false;
  #isAbandoned = false;
  #writers: Promise<void>[] = [];
  #stopWatching = async (): Promise<void> => {};

  constructor(urls: string[]) {
    this.clients = urls.map((url) => createClient({ url }));
  }

  /** Settles once this many writes are acknowledged, with more under way. */
  startWriting(lead: number): Promise<void> {
    const goal = this.acknowledged.length + lead;
    this.#isWriting = true;
    return new Promise((resolve, reject) => {
      this.#writers = [0, 1, 2, 3].map(async (writer) => {
        for (let step = 0; this.#isWriting; step++) {
          await this.#write({ replyTo: step % 3 === 1 ? this.acknowledged.at(-1)?.id : undefined }, writer);
          if (this.acknowledged.length >= goal) resolve();
          // They slow down, so that a long fault does not fill the database.
          for (let pause = 1; pause < 4 ** step && this.#isWriting; pause++) await sleep(20);
        }
      });
      Promise.all(this.#writers).catch(reject);
    });
  }

  async stopWriting(): Promise<void> {
    this.#isWriting = false;
    await Promise.all(this.#writers);
  }

  /** Sends large messages until some write is refused. The last stays under way. */
  async writeUntilRefused(): Promise<void> {
    const before = this.#refusals;
    const large = async (): Promise<void> => {
      while (this.#refusals === before && this.#isWriting) {
        await this.#write({ attachments: [{ bytes: randomBytes(500_000).toString("base64") }] });
      }
    };
    const writing = large();
    this.#writers.push(writing);
    while (this.#refusals === before) await Promise.race([writing, sleep(20)]);
  }

  /** After a restore, for the writes that the backup may not hold. Those that it does hold must not double. */
  async resendFrom(place: number): Promise<void> {
    for (const { id: _id, ...write } of this.acknowledged.slice(place)) await this.#send(write, 0);
  }

  /** Follows the feed from its start. */
  watch(): void {
    const done = new AbortController();
    const { signal } = done;
    this.watched = [];
    const follow = async (): Promise<void> => {
      for (let turn = 0; !signal.aborted; turn++) {
        try {
          const changes = this.#client(turn).follow({ after: this.watched.length }, { signal });
          for await (const change of changes) this.watched.push(change);
        } catch {
          await sleep(300);
        }
      }
    };
    const following = follow();
    this.#stopWatching = () => {
      done.abort();
      return following;
    };
  }

  stopWatching(): Promise<void> {
    return this.#stopWatching();
  }

  /** Ends the writers, even if no bus is left to answer them. */
  async abandon(): Promise<void> {
    this.#isAbandoned = true;
    await Promise.allSettled([this.stopWriting(), this.stopWatching()]);
  }

  async #write(fields: Omit<Write, "body">, writer = 0): Promise<void> {
    const write = { ...fields, body: `Write ${this.#count++}` };
    this.acknowledged.push({ ...write, id: await this.#send(write, writer) });
  }

  #send(write: Write, writer: number): Promise<string> {
    return until(`"${write.body}" is acknowledged`, async (turn) => {
      if (this.#isAbandoned) return "";
      try {
        const options = { retryKey: write.body, signal: AbortSignal.timeout(300_000) };
        return (await this.#client(writer + turn).remember(write, options)).id;
      } catch (error) {
        this.#refusals++;
        if (error instanceof BusError && error.code === "unavailable") throw error;
        // A reply to a write that was lost would be held for ever.
        write.replyTo = undefined;
        this.wrongAnswers++;
        console.error(`"${write.body}" was answered with: ${error}`);
        throw error;
      }
    });
  }

  #client(turn: number): Client {
    return this.clients[turn % this.clients.length] as Client;
  }
}
