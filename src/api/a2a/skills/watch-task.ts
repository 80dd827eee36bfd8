import { sha256Hex } from "../../../core/context/hash.js";
import { type FeedQuery, readFeed } from "../../../features/memory/feed.js";
import { watch } from "../../../features/memory/operations/watch.js";
import type { Call } from "../../../platform/call.js";
import { checkedInput } from "../../../platform/operation/invoke.js";
import type { NewTask, TaskKind } from "../agent.js";
import type { JsonObject } from "../protocol/json.js";
import { contextArtifact } from "./context-artifacts.js";

/** Half of what a task keeps, so that what was in flight when a stream broke is in the task that opens the next. */
const contextsAtOnce = 50;

export async function startWatch(input: JsonObject, call: Call): Promise<NewTask> {
  const given = checkedInput(
    watch,
    { after: "now", kinds: ["recorded"], ...input },
    call,
  ) as unknown as FeedQuery;
  const query = { ...given, expand: false, limit: contextsAtOnce };
  const { size } = await readFeed(call, { ...query, limit: 1 });
  const after = query.after === "now" ? size : query.after;
  const parts = [{ text: `Watching from the cursor ${after}.` }, { data: { cursor: after } }];
  return {
    kind: "watch",
    subject: sha256Hex(JSON.stringify([call.retryKey, input])),
    memo: { ...query, after },
    steps: [{ state: "TASK_STATE_WORKING", parts }],
  };
}

/** Each context that passes the filter becomes an artifact. The task moves only while someone reads it. */
export const watchTask: TaskKind = {
  endless: true,
  async progress({ memo }, call) {
    const { changes, cursor } = await readFeed(call, memo as unknown as FeedQuery);
    if (cursor === memo.after) return undefined;
    const steps = changes.flatMap(({ id, kind, cursor: place }) =>
      id ? { artifact: contextArtifact(id, kind, place), lastChunk: true } : [],
    );
    return { steps, memo: { after: cursor } };
  },
};
