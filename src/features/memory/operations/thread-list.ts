import { z } from "zod";
import { titleOf } from "../../../core/context/title.js";
import { BusError } from "../../../core/errors.js";
import { pageSize, UserScope } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { listThreads, type ThreadQuery } from "../queries/thread-list.js";
import { withTallies } from "../tallies.js";

const Thread = z.object({
  thread: z.string(),
  title: z.string().describe("Of its first message."),
  messages: z.number().describe("Its arrivals, repeats too."),
  speakers: z.array(z.string()).describe("Up to five of its senders."),
  firstSaidAt: z.string(),
  lastSaidAt: z.string(),
});

export const threads = defineOperation({
  name: "threads",
  summary: "List a space's conversations, the latest first.",
  scope: "read",
  route: "GET /v1/threads",
  effect: "reads",
  input: z.strictObject({
    user: UserScope.optional(),
    limit: pageSize(50, 1000),
    cursor: z.string().optional().describe("From the page before."),
  }),
  output: z.object({ threads: z.array(Thread), cursor: z.string().optional() }),
  async run({ user, limit, cursor }, call) {
    const query = { user, before: placeOf(cursor), limit: limit + 1 };
    const found = await withTallies(call, (tx) => listThreads(tx, call.space, query));
    const last = found.length > limit ? found[limit - 1] : undefined;
    return {
      threads: found
        .slice(0, limit)
        .map(({ thread, opening, messages, speakers, firstSaidAt, lastSaidAt }) => ({
          thread,
          title: titleOf(opening, 120),
          messages,
          speakers,
          firstSaidAt: new Date(firstSaidAt).toISOString(),
          lastSaidAt: new Date(lastSaidAt).toISOString(),
        })),
      cursor: last && `${last.lastSaidAt}.${last.lastEvent}`,
    };
  },
  render: (page) =>
    [
      ...page.threads.map(({ thread, title, lastSaidAt }) => `${lastSaidAt}  ${thread}  ${title}`),
      ...(page.cursor ? [`More after the cursor ${page.cursor}.`] : []),
    ].join("\n") || "There is no thread.",
});

function placeOf(cursor: string | undefined): ThreadQuery["before"] {
  if (cursor === undefined) return undefined;
  const [, saidAt, event] = /^(-?\d{1,14})\.(\d{1,15})$/.exec(cursor) ?? [];
  if (!event) throw new BusError("invalid_input", "The cursor is not one that a list of threads gave.");
  return { lastSaidAt: Number(saidAt), lastEvent: Number(event) };
}
