import type { Call } from "../../../platform/call.js";
import { turnAfter } from "../queries/brief.js";
import type { Result } from "../result.js";
import { search } from "../search.js";
import { type Item, isInConversation, loadItems, type Reader, type Section } from "./item.js";

const minRelevance = 0.5;
const mostResults = 4;

/** What bears on a prompt. Most prompts get nothing. */
export async function relevantSections(call: Call, reader: Reader, prompt: string): Promise<Section[]> {
  const { user, zone, thread, compactedAt, known } = reader;
  const found = await search(call, {
    query: prompt,
    user,
    zone,
    minRelevance,
    exceptIds: known,
    // After a compaction, the conversation's own earlier turns are worth recalling again.
    exceptThread: compactedAt === undefined ? thread : undefined,
    limit: mostResults * (compactedAt === undefined ? 1 : 4),
  });
  const items: Item[] = [];
  for (const result of found.filter((one) => !isInConversation(one, reader)).slice(0, mostResults)) {
    const { id, citation, newer, excerpt } = result;
    const label = newer ? `${citation}; may be out of date, see the newer ${newer.join(", ")}` : citation;
    if (!oneLine(prompt).includes(oneLine(excerpt))) items.push({ id, label, text: excerpt });
    items.push(...(await answerTo(call, reader, result)));
  }
  // An answer may also have been found by itself.
  return [{ items: items.filter(({ id }, place) => items.findIndex((one) => one.id === id) === place) }];
}

/** An earlier prompt is most like a new one, but it is its answer that helps. */
async function answerTo(call: Call, reader: Reader, { record, thread, saidAt }: Result): Promise<Item[]> {
  if (!thread || record.metadata?.role !== "user") return [];
  const key = await turnAfter(call.bus.db, { space: call.space, thread, saidAt, user: reader.user });
  return key === undefined ? [] : loadItems(call, [key]);
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim().toLowerCase();
}
