import { EventEmitter } from "node:events";
import { expect, test, vi } from "vitest";
import type { Signals } from "../../src/platform/bus.js";
import { paceOf } from "../../src/platform/jobs/pace.js";

test("the jobs of a quiet embedded bus look seldom until a write wakes them, and a server's never slow down", () => {
  let now = 0;
  const signals = new EventEmitter<Signals>();
  const embedded = paceOf({ db: { kind: "embedded" }, signals }, () => now);
  const server = paceOf({ db: { kind: "server" }, signals }, () => now);
  const waking = vi.fn();
  embedded.onWaking(waking);
  expect(embedded.pauseFor(1000)).toBe(1000);

  now = 42_000;
  expect([embedded.pauseFor(1000), embedded.pauseFor(15_000), server.pauseFor(1000)]).toEqual([
    8000, 15_000, 1000,
  ]);
  signals.emit("committed");
  signals.emit("committed");
  expect([waking.mock.calls.length, embedded.pauseFor(1000)]).toEqual([1, 1000]);
});
