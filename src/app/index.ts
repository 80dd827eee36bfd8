import { type ConfigInput, parseConfig } from "./config.js";
import { start } from "./server.js";

export * from "../client/index.js";
export { SetupError } from "../core/errors.js";

/** Each is a flag of `ctxbus serve`, in camel case. */
export type ServeOptions = ConfigInput;

export interface Server {
  url: string;
  /** Finishes the requests under way, and stops. */
  close(): Promise<void>;
}

/** Starts a bus in this process. It reads no `CTXBUS_` variable. */
export async function serve(options: ServeOptions = {}): Promise<Server> {
  const { url, bus } = await start(parseConfig(options), "serve");
  return { url, close: () => bus.close() };
}
