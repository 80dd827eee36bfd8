import { rmSync } from "node:fs";
import { join } from "node:path";
import { BusError } from "../../../core/errors.js";
import { call, type Target } from "../bus/target.js";
import { homePath, readState, statesIn, writeState } from "../home.js";
import type { Turn } from "./turn.js";

/** Turns wait here while their bus cannot take them, in files named TIME.PROCESS.SPACE.json. */
export function outboxOf({ url, isPersonal }: Target): string {
  return homePath("outbox", isPersonal ? "personal" : encodeURIComponent(url));
}

/** Turns that a bus will never take are set aside here, so that they hold up no other. */
export function refusedFolder(): string {
  return homePath("refused");
}

/** Sends a turn. Sent again, it has no further effect, so any number of processes may try. */
export async function deliver(target: Target, space: string, turn: Turn, deadline: number): Promise<void> {
  const request = { space, input: turn, retryKey: turn.at, deadline };
  try {
    await call(target, "remember", request);
  } catch (error) {
    const code = error instanceof BusError && error.code;
    // It did arrive, and has been erased since.
    if (code === "erased") return;
    if (code !== "unknown_space") throw error;
    // Only an admin may, and for anyone else the first refusal says more.
    await call(target, "createSpace", { space, input: {}, deadline }).catch(() => Promise.reject(error));
    await call(target, "remember", request);
  }
}

/** The bus redacts what it is sent, but a secret must not wait on disk either. */
export async function keep(target: Target, space: string, turn: Turn): Promise<void> {
  const { redactedText } = await import("../../../core/secrets/redact.js");
  const name = `${Date.parse(turn.at)}.${process.pid}.${space}.json`;
  writeState(join(outboxOf(target), name), { ...turn, body: redactedText(turn.body) }, { flush: true });
}

export interface Delivery {
  sent: number;
  /** The spaces whose turns still wait, each with the reason. */
  stuck: Map<string, BusError>;
}

/** Sends the waiting turns in order. A space whose turn cannot be sent keeps its later ones back too. */
export async function deliverWaiting(target: Target, deadline: number): Promise<Delivery> {
  const folder = outboxOf(target);
  const delivery: Delivery = { sent: 0, stuck: new Map() };
  for (const name of statesIn(folder)) {
    const space = name.split(".")[2] ?? "";
    const turn = delivery.stuck.has(space) ? undefined : readState<Turn>(join(folder, name));
    if (!turn) continue;
    try {
      if (Date.now() >= deadline) throw new BusError("unavailable", "There was no time to send every turn.");
      await deliver(target, space, turn, deadline);
      delivery.sent++;
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
      if (![400, 413, 422].includes(error.status)) {
        delivery.stuck.set(space, error);
        continue;
      }
      writeState(join(refusedFolder(), name), { reason: error.message, space, turn });
    }
    rmSync(join(folder, name), { force: true });
  }
  return delivery;
}
