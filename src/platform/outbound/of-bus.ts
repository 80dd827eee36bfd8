import { type Bus, perBus } from "../bus.js";
import type { Outbound } from "./client.js";

/** Loaded on first use: most buses call nobody. */
export const outboundOf: (bus: Bus) => Promise<Outbound> = perBus(async (bus) => {
  const { createOutbound } = await import("./client.js");
  const outbound = createOutbound({ allowPrivateUrls: bus.config.allowPrivateUrls });
  bus.onClose(() => outbound.close(), "last");
  return outbound;
});
