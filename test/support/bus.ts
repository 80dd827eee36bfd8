import { randomBytes } from "node:crypto";
import { expect, vi } from "vitest";
import { type ConfigInput, parseConfig } from "../../src/app/config.js";
import { start } from "../../src/app/server.js";
import { BusError, createClient } from "../../src/client/index.js";
import { afterFile, newStore } from "./database.js";

export const day = 86_400_000;
export const realModel = "Xenova/all-MiniLM-L6-v2";

/** A bus in this process, without a model or a vault unless asked, on a clock that can be moved ahead. */
export async function startBus(options: ConfigInput = {}) {
  const store = options.data ? {} : await newStore();
  const config = {
    port: 0,
    model: "none",
    vault: false as const,
    logLevel: "error" as const,
    ...store,
    ...options,
  };
  const clock = {
    ahead: 0,
    now: () => Date.now() + clock.ahead,
    iso: () => new Date(clock.now()).toISOString(),
    pass(ms: number) {
      clock.ahead += ms;
    },
  };
  const { bus, url, grpcPort } = await start(parseConfig(config), "serve", clock);
  afterFile(() => bus.close());
  const key = options.adminKey;

  return {
    bus,
    url,
    grpcPort,
    clock,
    config,
    client: createClient({ url, key }),
    /** A client in a new space. */
    async space() {
      const name = `s-${randomBytes(4).toString("hex")}`;
      const client = createClient({ url, key, space: name });
      await client.createSpace({ name });
      return { ...client, name, url: `${url}/spaces/${name}` };
    },
  };
}

export type TestBus = Awaited<ReturnType<typeof startBus>>;
export type Space = Awaited<ReturnType<TestBus["space"]>>;

/** The error with which the bus refuses a call. */
export async function refusal(call: Promise<unknown>) {
  const outcome = await call.catch((error) => error);
  expect(outcome).toBeInstanceOf(BusError);
  const { code, message, status, details } = outcome as BusError;
  return { code, message, status, ...(details as Record<string, any>) } as Record<string, any>;
}

export function eventually<Result>(check: () => Result | Promise<Result>, timeout = 40_000) {
  return vi.waitFor(check, { timeout, interval: 50 });
}

export function embedded(client: Pick<Space, "status">) {
  return eventually(async () => {
    const { embedder, backlog } = await client.status();
    expect({ state: embedder.state, problem: embedder.problem, backlog: backlog.embed }).toEqual({
      state: "ready",
      backlog: 0,
    });
  }, 110_000);
}

export const commit = (context: string, more: object = {}) => ({
  mode: "Commit",
  context,
  actionType: "Execute",
  ...more,
});
