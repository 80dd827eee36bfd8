import type { Call } from "../call.js";
import { inSpan } from "./spans.js";

interface Runnable {
  name: string;
  run(input: never, call: Call): Promise<unknown>;
  upload?(input: never, body: AsyncIterable<Uint8Array>, call: Call): Promise<unknown>;
}

/** Makes each run of an operation a span, whichever way it came in. */
export function traced<Operation extends Runnable>(operation: Operation): Operation {
  const { name, run, upload } = operation;
  const spanOf = ({ space, caller }: Call, work: () => Promise<unknown>): Promise<unknown> =>
    inSpan(name, { "ctxbus.space": space, "ctxbus.caller": caller.id }, work);
  return {
    ...operation,
    run: (input, call) => spanOf(call, () => run(input, call)),
    upload: upload && ((input, body, call) => spanOf(call, () => upload(input, body, call))),
  };
}
