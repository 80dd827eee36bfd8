import { Duplex } from "node:stream";
import type { Worker } from "node:worker_threads";
import type { Thread } from "./thread.js";
import type { WorkerMessage, WorkerRequest } from "./worker.js";

/** AuthenticationOk, then ReadyForQuery. */
const greeting = Buffer.from("R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I", "latin1");
const terminate = "X".charCodeAt(0);

/** Carries Postgres's wire protocol to the worker, so that `pg` drives both databases and no port is open. */
export class WorkerSocket extends Duplex {
  readonly #worker: Worker;
  readonly #ended: Promise<string>;
  #greeted = false;
  readonly #receive = (answer: WorkerMessage): void => {
    if (!(answer instanceof Uint8Array)) return;
    this.push(Buffer.from(answer.buffer, answer.byteOffset, answer.byteLength));
  };
  readonly #lose = (): void => {
    void this.#ended.then((cause) => this.destroy(new Error(`The embedded database has stopped: ${cause}`)));
  };

  constructor({ worker, ended }: Thread) {
    super({ allowHalfOpen: false });
    this.#worker = worker;
    this.#ended = ended;
  }

  connect(): void {
    this.#worker.on("message", this.#receive).on("exit", this.#lose);
    // The one session outlives its clients, and a new client must find it clean.
    this.#send("reset");
    process.nextTick(() => (this.#worker.threadId < 0 ? this.#lose() : this.emit("connect")));
  }

  setNoDelay(): void {}
  ref(): void {}
  unref(): void {}

  override _read(): void {}

  override _writev(writes: { chunk: Buffer }[], done: () => void): void {
    const bytes = Buffer.concat(writes.map((write) => write.chunk));
    if (!this.#greeted) this.push(greeting);
    else if (bytes[0] === terminate) this.push(null);
    else this.#send(new Uint8Array(bytes));
    this.#greeted = true;
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#worker.off("message", this.#receive).off("exit", this.#lose);
    done(error);
  }

  #send(request: WorkerRequest): void {
    this.#worker.postMessage(request);
  }
}
