// Each fault of the benchmark comes once, but for those of the disk, which need root.
import { expect, test } from "vitest";
import { liveThroughFaults } from "../../bench/faults/life.js";

test.each(["postgres", "redis"] as const)(
  "with BullMQ on %s, no fault loses or doubles a write",
  { timeout: 900_000 },
  async (kind) => {
    const { faults, acknowledged, ...harm } = await liveThroughFaults({ kind, seed: 12, withDisk: false });
    expect(harm).toEqual({ lost: 0, doubled: 0, problems: [] });
    expect(faults).toContain("crash Postgres");
    expect(acknowledged).toBeGreaterThan(faults.length);
  },
);
