import { z } from "zod";
import { Name, pageSize, Zone } from "../../../platform/operation/fields.js";
import { defineOperation, type StreamItem } from "../../../platform/operation/operation.js";
import { FeedPage, followFeed } from "../feed.js";

export const watch = defineOperation({
  name: "watch",
  summary: "Follow what happens in a space, from a cursor and with no gap.",
  description:
    "Over REST it is paged, or a stream of server-sent events. Over A2A it is a task that streams contexts.",
  scope: "read",
  route: "GET /v1/changes",
  effect: "reads",
  audience: "agents",
  examples: ['{"skill": "watch", "mode": "Commit"}'],
  input: z.strictObject({
    after: z
      .int()
      .min(0)
      .or(z.literal("now"))
      .default(0)
      .describe("A cursor: 0 is the start, `now` the end."),
    limit: pageSize(100, 2000),
    wait: z.number().min(0).max(60).default(0).describe("Seconds to wait for a change."),
    expand: z.boolean().default(false).describe("Include the contexts that changed."),
    kinds: z.array(z.string()).optional().describe("Only these kinds of event, such as `recorded`."),
    mode: Name.optional().describe("Only contexts of this Mode."),
    from: Name.optional().describe("Only contexts from this agent."),
    to: Name.optional().describe("Only contexts for this agent."),
    zone: Zone.optional(),
    thread: Name.optional().describe("Only contexts in this thread."),
  }),
  output: FeedPage,
  async run(query, call) {
    let last: FeedPage | undefined;
    for await (last of followFeed(call, query, query.wait * 1000)) {
      if (last.changes.length > 0 || query.wait === 0) break;
    }
    return last as FeedPage;
  },
  stream: {
    format: "events",
    async *items(query, call): AsyncIterable<StreamItem> {
      for await (const { changes, contexts } of followFeed(call, query)) {
        const views = new Map(contexts?.map((view) => [view.id, view]));
        yield {};
        for (const change of changes) {
          yield { id: String(change.cursor), data: { ...change, context: views.get(change.id ?? "") } };
        }
      }
    },
  },
  render: ({ changes, cursor }) =>
    [
      ...changes.map(({ recordedAt, kind, id, facts, actor }) =>
        [recordedAt, kind, id ?? facts.hold, `by ${actor}`].filter(Boolean).join("  "),
      ),
      `Go on after ${cursor}.`,
    ].join("\n"),
});
