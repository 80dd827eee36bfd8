import { z } from "zod";
import { quoted } from "../../../core/atp/quote.js";
import { ContextRecord } from "../../../core/context/record.js";
import { Status } from "../../../core/context/state.js";
import { Name, pageSize, UserScope } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { contextsByKey } from "../queries/contexts.js";
import { arrivalsInThread, type ThreadPlace } from "../queries/threads.js";
import { logRead } from "../read-log.js";

const mostMessages = 1000;
const bytesInPage = 16 * 1024 * 1024;

const Message = z.object({
  id: z.string(),
  saidAt: z.string().describe("Of this arrival."),
  status: Status,
  record: ContextRecord,
});

const Cursor = z
  .string()
  .regex(/^-?\d{1,15}_\d{1,15}$/, "expected the cursor of the page before")
  .transform((text): ThreadPlace => {
    const [saidAt = 0, event = 0] = text.split("_").map(Number);
    return { saidAt, event };
  });

export const thread = defineOperation({
  name: "thread",
  summary: "Read a conversation: every message in it, repeats too, oldest first.",
  scope: "read",
  route: "GET /v1/threads/{thread}",
  effect: "reads",
  audience: "agents",
  textField: "thread",
  examples: ["thread: support-4711"],
  input: z.strictObject({
    thread: Name.describe("The conversation."),
    user: UserScope.optional(),
    limit: pageSize(100, mostMessages),
    cursor: Cursor.optional().describe("From the page before."),
    last: z.int().min(1).max(mostMessages).optional().describe("Only this many of the newest messages."),
  }),
  output: z.object({
    messages: z.array(Message),
    cursor: z.string().optional().describe("Absent on the last page."),
  }),
  async run({ thread: name, user, limit, cursor, last }, call) {
    const { bus, space } = call;
    const query = {
      thread: name,
      user,
      after: cursor,
      limit: last ?? limit + 1,
      fromEnd: last !== undefined,
    };
    const found = await arrivalsInThread(bus.db, space, query);
    let bytes = 0;
    const page = found.slice(0, last ?? limit).filter(({ size }) => {
      bytes += size;
      return bytes <= bytesInPage;
    });

    const keys = page.map(({ context }) => context);
    const contexts = new Map((await contextsByKey(bus.db, keys)).map((context) => [context.key, context]));
    const messages = page.flatMap(({ context: key, saidAt }) => {
      const context = contexts.get(key);
      if (!context?.record) return [];
      const { id, state, record } = context;
      return { id, saidAt: new Date(saidAt).toISOString(), status: state.status, record };
    });
    await logRead(call, "thread", [...new Set(messages.map(({ id }) => id))]);
    const end = page.length < found.length ? page.at(-1) : undefined;
    return { messages, cursor: end && `${end.saidAt}_${end.event}` };
  },
  render({ messages, cursor }) {
    if (messages.length === 0) return "This thread has no messages. A user's own are shown only with `user`.";
    const texts = messages.map(({ id, saidAt, status, record }) => {
      const facts = [record.from, saidAt, status !== "active" && status].filter(Boolean);
      // In a conversation, the default tags would be most of the text.
      const isUsual = record.mode === "Capture" && record.priority === "Normal";
      const shown = isUsual ? { ...record, mode: undefined, priority: undefined } : record;
      return `${id} (${facts.join(", ")})\n${quoted(shown)}`;
    });
    return [...texts, ...(cursor ? [`More after the cursor ${cursor}.`] : [])].join("\n\n");
  },
});
