import { perBus } from "../../platform/bus.js";
import type { Call } from "../../platform/call.js";
import { insertReads, type Read } from "./queries/reads.js";
import { keptText } from "./secrets.js";
import { settingsOf } from "./settings.js";

const flushMs = 100;
const mostWaiting = 10_000;

const logOf = perBus((bus) => {
  let waiting: Read[] = [];
  let timer: NodeJS.Timeout | undefined;

  async function flush(): Promise<void> {
    clearTimeout(timer);
    timer = undefined;
    const reads = waiting;
    waiting = [];
    if (reads.length === 0) return;
    try {
      await bus.db.transaction((tx) => insertReads(tx, reads));
      bus.signals.emit("committed");
    } catch (error) {
      waiting = [...reads, ...waiting];
      throw error;
    }
  }

  function schedule(afterMs: number): void {
    if (bus.stopping.aborted) return;
    timer ??= setTimeout(() => {
      flush().catch((err: unknown) => {
        bus.log.warn({ err }, "The read log is waiting for the database");
        schedule(1000);
      });
    }, afterMs);
  }

  bus.onClose(flush, "last");
  return {
    flush,
    async add(read: Read): Promise<void> {
      // Reads slow down, or fail, before one goes unlogged.
      if (waiting.length >= mostWaiting) await flush();
      waiting.push(read);
      schedule(flushMs);
    },
  };
});

/** Notes what a caller was shown, if the space keeps a read log. The write follows the answer. */
export async function logRead(
  call: Call,
  operation: string,
  contexts: string[],
  query?: string,
): Promise<void> {
  const settings = await settingsOf(call);
  if (!settings.readLog) return;
  const { bus, space, caller } = call;
  await logOf(bus).add({
    space,
    recordedAt: bus.clock.now(),
    actor: caller.actor,
    operation,
    contexts,
    query: keptText(query, settings),
  });
}

export function flushReads({ bus }: Call): Promise<void> {
  return logOf(bus).flush();
}
