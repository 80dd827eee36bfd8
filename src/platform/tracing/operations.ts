import type { Call } from "../call.js";
import { inSpan } from "./spans.js";

interface Runnable {
  name: string;
  effect: string;
  run(input: never, call: Call): Promise<unknown>;
  upload?(input: never, body: AsyncIterable<Uint8Array>, call: Call): Promise<unknown>;
  stream?: { format: "events" | "lines"; items(input: never, call: Call): AsyncIterable<unknown> };
}

/** Makes each run of an operation a span, whichever way it came in. A feed of events never ends, so it has none. */
export function traced<Operation extends Runnable>(operation: Operation): Operation {
  const { name, effect, run, upload, stream } = operation;

  function spanOf({ space, caller }: Call, work: () => Promise<unknown>): Promise<unknown> {
    // A vault looks for news every second, and each look would be a trace of its own.
    if (effect === "reads" && caller.local && caller.actor.startsWith("vault:")) return work();
    return inSpan(name, { "ctxbus.space": space, "ctxbus.caller": caller.id }, work);
  }

  async function* inOneSpan(call: Call, items: AsyncIterable<unknown>): AsyncIterable<unknown> {
    let end: (outcome?: Promise<never>) => void = () => {};
    spanOf(call, () => new Promise((settle) => (end = settle))).catch(() => {});
    try {
      yield* items;
    } catch (error) {
      end(Promise.reject(error));
      throw error;
    } finally {
      end();
    }
  }

  return {
    ...operation,
    run: (input, call) => spanOf(call, () => run(input, call)),
    upload: upload && ((input, body, call) => spanOf(call, () => upload(input, body, call))),
    ...(stream?.format === "lines" && {
      stream: { ...stream, items: (input: never, call: Call) => inOneSpan(call, stream.items(input, call)) },
    }),
  };
}
