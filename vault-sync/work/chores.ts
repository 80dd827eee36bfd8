import { BusError, messageOf } from "../../src/core/errors.js";
import { ChangedMeanwhile, InTheWay } from "../disk/files.js";
import type { Chore, State } from "../disk/state.js";
import { withoutTitle } from "../notes/file-names.js";

const triesAgainstAWriter = 5;
const retriesInPass = 200;
const threadsAtOnce = 8;

/** Work that is put off or has failed. A chore that fails stops no other, and is tried again until it works. */
export class Chores {
  readonly #state: State;

  constructor(state: State) {
    this.#state = state;
  }

  /** Puts work off until the end of the pass. Asked for twice, it is done once. */
  add(chore: Chore): void {
    const key = keyOf(chore);
    const known = this.#state.chores[key];
    this.#state.chores[key] = { ...known, chore: { ...known?.chore, ...withoutUnset(chore) } };
  }

  /** Throws only what stops all work: a bus that is away, or a disk that is full. */
  async attempt(chore: Chore, work: () => unknown): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        await work();
        return;
      } catch (error) {
        // A person who saves meanwhile wins, and the work is done again.
        if (error instanceof ChangedMeanwhile && tries < triesAgainstAWriter) continue;
        this.fail(chore, error);
        return;
      }
    }
  }

  fail(chore: Chore, error: unknown): void {
    const isOfTheBus = error instanceof BusError && [401, 429, 503].includes(error.status);
    if (isOfTheBus || (error as NodeJS.ErrnoException).syscall) throw error;
    this.add(chore);
    Object.assign(this.#state.chores[keyOf(chore)] ?? {}, { problem: problemOf(chore, error) });
  }

  /** Does what was put off and, with `retry`, some of what has failed. What fails again goes to the back. */
  async run(perform: (chore: Chore) => Promise<void>, retry: boolean, signal?: AbortSignal): Promise<void> {
    const { chores } = this.#state;
    const keysWhere = (hasFailed: boolean): string[] =>
      Object.keys(chores).filter((key) => (chores[key]?.problem !== undefined) === hasFailed);
    let keys = [...(retry ? keysWhere(true).slice(0, retriesInPass) : []), ...keysWhere(false)];
    for (; keys.length > 0; keys = keysWhere(false)) {
      for (const group of this.#grouped(keys)) {
        if (signal?.aborted) return;
        // All of a group must have ended before an error ends the pass.
        for (const outcome of await Promise.allSettled(group.map((key) => this.#runOne(key, perform))))
          if (outcome.status === "rejected") throw outcome.reason;
      }
    }
  }

  /** Threads go a few at a time, since each waits for the bus and touches only its own notes. All else goes alone. */
  #grouped(keys: string[]): string[][] {
    const isThread = (key = ""): boolean => this.#state.chores[key]?.chore.kind === "thread";
    const groups: string[][] = [];
    for (const key of keys) {
      const last = groups.at(-1);
      if (last && last.length < threadsAtOnce && isThread(last[0]) && isThread(key)) last.push(key);
      else groups.push([key]);
    }
    return groups;
  }

  async #runOne(key: string, perform: (chore: Chore) => Promise<void>): Promise<void> {
    const { chores } = this.#state;
    const entry = chores[key];
    if (!entry) return;
    delete chores[key];
    await this.attempt(entry.chore, () => perform(entry.chore)).catch((error: unknown) => {
      chores[key] = entry;
      throw error;
    });
  }

  /** What is wrong: in the whole vault, or with the files of one space. */
  problem(space?: string): string | undefined {
    const problems = Object.values(this.#state.chores).flatMap(({ chore, problem }) =>
      problem !== undefined && (space === undefined || ("space" in chore && chore.space === space))
        ? problem
        : [],
    );
    const [first, ...others] = [...new Set(problems)].sort();
    if (first === undefined || others.length === 0) return first;
    return `${first} ${others.length} more ${others.length === 1 ? "file is" : "files are"} stuck too.`;
  }
}

function subjectOf(chore: Chore): string {
  if ("path" in chore) return chore.path;
  if ("key" in chore) return chore.key;
  return "id" in chore ? chore.id : chore.name;
}

function keyOf(chore: Chore): string {
  return `${chore.kind} ${"space" in chore ? chore.space : ""} ${subjectOf(chore)}`;
}

function withoutUnset(chore: Chore): Chore {
  return Object.fromEntries(
    Object.entries(chore).filter(([, value]) => value !== undefined && value !== false),
  ) as Chore;
}

function problemOf(chore: Chore, error: unknown): string {
  if (error instanceof InTheWay) return `${withoutTitle(error.path)} ${error.message}`;
  if (error instanceof ChangedMeanwhile)
    return `${withoutTitle(error.message)} keeps changing while it is written.`;
  const subject = chore.kind === "thread" ? "A thread's note" : withoutTitle(subjectOf(chore));
  return `${subject} could not be mirrored: ${messageOf(error)}`;
}
