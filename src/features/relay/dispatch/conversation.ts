import type { Bus } from "../../../platform/bus.js";
import { type Dispatch, earlierInThread } from "../queries/dispatches.js";
import { pause } from "./patience.js";

const longestWaitMs = 10_000;
const lookAgainMs = 50;

/**
 * The agent's own id for the conversation in which it had the earlier tasks of this thread and user. If the first
 * of them is only now on its way, this waits a while for the agent to name one.
 */
export async function conversationOf(
  { db }: Bus,
  dispatch: Dispatch,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (dispatch.progress.thread === undefined) return undefined;
  for (const until = performance.now() + longestWaitMs; ; await pause(lookAgainMs, signal)) {
    const earlier = await earlierInThread(db, dispatch);
    const known = earlier.find(({ conversation }) => conversation !== null)?.conversation;
    if (known || earlier.length === 0 || performance.now() > until) return known ?? undefined;
  }
}
