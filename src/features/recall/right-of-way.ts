import { type Bus, perBus } from "../../platform/bus.js";

/** Background work goes on after this long, so that searches without a gap between them cannot stop it. */
const longestWaitMs = 100;

const trafficOf = perBus(() => ({ searches: 0, waiting: new Set<() => void>() }));

/** Runs a search, to which `giveWay` defers. */
export async function withRightOfWay<Result>(bus: Bus, search: () => Promise<Result>): Promise<Result> {
  const traffic = trafficOf(bus);
  traffic.searches++;
  try {
    return await search();
  } finally {
    // Only one, since the next search must wait for whatever goes now.
    const [first] = traffic.waiting;
    if (--traffic.searches === 0) first?.();
  }
}

/**
 * The embedded database runs one statement at a time, and a search has several. Background work calls this before
 * each small piece, so that a search waits for one piece at most, and not for one between each two of its statements.
 */
export async function giveWay(bus: Bus): Promise<void> {
  const { searches, waiting } = trafficOf(bus);
  if (searches === 0 || bus.db.kind !== "embedded") return;
  await new Promise<void>((resolve) => {
    const timer = setTimeout(go, longestWaitMs);
    function go(): void {
      clearTimeout(timer);
      waiting.delete(go);
      resolve();
    }
    waiting.add(go);
  });
}
