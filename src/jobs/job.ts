import type { Bus } from "../bus.js";

/** Follow-up work. It finds what to do from committed rows, and is safe to repeat and to run in parallel. */
export interface Job {
  name: string;
  /** How often it looks for work that nothing announced. */
  everyMs: number;
  /** It also runs soon after each write in this process. */
  wakesOnCommit?: boolean;
  /** Does one batch, and returns whether more is waiting. */
  run(bus: Bus): Promise<boolean>;
}
