import { EventEmitter, setMaxListeners } from "node:events";
import { destination, type Logger, pino } from "pino";
import { messageOf } from "../core/errors.js";
import type { Caller } from "./caller.js";
import type { PlatformConfig } from "./config.js";
import { type Database, type Queryable, sqlState } from "./database/database.js";
import { openDatabase } from "./database/open.js";

export interface Clock {
  /** Whole milliseconds since the epoch. */
  now(): number;
}

/** Hints within one process. They only save a wait: other processes find the same work by polling. */
export interface Signals {
  committed: [];
  wake: [job: string];
}

/** How the vault that this process keeps is doing. */
export interface MirrorProgress {
  folder: string;
  /** By space. */
  positions: Record<string, number>;
  problem?: string;
  /** Waits briefly for the vault to follow an erasure. `notClean` says why erased text may still be in it. */
  followErasure(space: string, ids: string[]): Promise<{ notesLeft: string[]; notClean?: string }>;
  /** The absolute path of the note that shows a context, wherever a person has moved it. */
  noteOf(space: string, id: string): Promise<string | undefined>;
}

/** Someone at work in one space of a bus. */
export interface InSpace {
  bus: Bus;
  space: string;
  caller: Caller;
}

/** What a feature needs from a folder above it. `app/server.ts` hands these in. */
export interface Collaborators {
  /** Stores the context that a peer can prove for these digits, and gives its hash, or else what went wrong. */
  fetchFromPeers(call: InSpace, digits: string): Promise<{ hash?: string; failures: string[] }>;
  /** A few contexts that bear on a text, for the warning that answers a held message. */
  relatedTo(call: InSpace, text: string, user?: string): Promise<{ id: string; title: string }[]>;
  /** Removes what A2A tasks keep of these contexts, holds and dispatches. */
  scrubTasks(tx: Queryable, space: string, subjects: string[]): Promise<void>;
  /** The vault that this process keeps, if it keeps one. */
  ownMirror(bus: Bus): MirrorProgress | undefined;
}

/** What every part of a running process shares. */
export interface Bus {
  /** A feature gets its own settings through `configPart`. */
  readonly config: PlatformConfig;
  readonly collaborators: Collaborators;
  readonly db: Database;
  readonly clock: Clock;
  readonly log: Logger;
  readonly signals: EventEmitter<Signals>;
  /** Fires when the process starts to shut down. Streams and waits end on it. */
  readonly stopping: AbortSignal;
  /** Registers a step of shutting down. Later steps run first, unless marked `last`. Then the database closes. */
  onClose(step: () => unknown, when?: "last"): void;
  close(): Promise<void>;
}

export async function openBus(
  config: PlatformConfig,
  collaborators: Collaborators,
  clock: Clock = Date,
): Promise<Bus> {
  const log = pino({ level: config.logLevel, serializers: { err: loggedError } }, logStream());
  const db = await openDatabase(config, log);
  const stop = new AbortController();
  const signals = new EventEmitter<Signals>();
  setMaxListeners(0, stop.signal, signals);

  const steps: (() => unknown)[] = [() => db.close()];
  let closing: Promise<void> | undefined;
  async function shutDown(): Promise<void> {
    stop.abort();
    for (let step = steps.pop(); step; step = steps.pop()) {
      try {
        await step();
      } catch (err) {
        log.error({ err }, "A step of shutting down failed");
      }
    }
  }

  return {
    config,
    collaborators,
    db,
    clock,
    log,
    signals,
    stopping: stop.signal,
    onClose: (step, when) => void steps.splice(when === "last" ? 1 : steps.length, 0, step),
    close: () => (closing ??= shutDown()),
  };
}

const originals = new WeakMap<Bus, Bus>();

/** The same bus with another `db`, such as a replica. It shares the services of the original. */
export function readingFrom(bus: Bus, db: Database): Bus {
  const reader = { ...bus, db };
  originals.set(reader, bus);
  return reader;
}

/** Makes a service that each bus creates on first use, and then keeps. */
export function perBus<Service>(create: (bus: Bus) => Service): (bus: Bus) => Service {
  const serviceOf = perDatabase(create);
  return (bus) => serviceOf(originals.get(bus) ?? bus);
}

/** As `perBus`, for a service that reads: each replica gets one of its own. */
export function perDatabase<Service>(create: (bus: Bus) => Service): (bus: Bus) => Service {
  const services = new WeakMap<Bus, Service>();
  return (bus) => {
    if (!services.has(bus)) services.set(bus, create(bus));
    return services.get(bus) as Service;
  };
}

/** A log that cannot be written, as on a full disk, loses its lines. It must not end the process. */
function logStream(): ReturnType<typeof destination> {
  return destination({ dest: 2, maxLength: 1024 * 1024 }).on("error", () => {});
}

/** Postgres quotes values in its errors, and those may be a user's text. */
function loggedError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const state = sqlState(error);
  return {
    type: error.name,
    message: state?.startsWith("22") ? "Postgres refused a value" : messageOf(error),
    sqlState: state,
    cause: error.cause === undefined ? undefined : messageOf(error.cause),
    stack: error.stack?.split("\n").filter((line) => line.startsWith("    at ")),
  };
}
