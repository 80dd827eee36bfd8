import type { ContextRecord } from "../../../core/context/record.js";
import { reliabilityAt } from "../../../core/context/reliability.js";
import type { Call } from "../../../platform/call.js";
import { contextsByKey } from "../../memory/queries/contexts.js";
import { citationOf } from "../../memory/views.js";
import { contentOf, headed } from "../content.js";

/** One context, as a brief shows it. */
export interface Item {
  id: string;
  label: string;
  text: string;
}

export interface Section {
  title?: string;
  /** The most important first. */
  items: Item[];
  /** They are the end of a conversation, and so are shown the other way round. */
  isReversed?: boolean;
}

/** Who asks for a brief, and what they already have before them. */
export interface Reader {
  user?: string;
  zone?: string;
  thread?: string;
  compactedAt?: number;
  known: string[];
}

export function itemOf({
  id,
  citation,
  record,
}: {
  id: string;
  citation: string;
  record: ContextRecord;
}): Item {
  const { headline, text } = contentOf(record);
  return { id, label: citation + (record.to ? ` to ${record.to}` : ""), text: headed(headline, text) };
}

/** In the order of the keys. */
export async function loadItems({ bus }: Call, keys: number[]): Promise<Item[]> {
  const contexts = await contextsByKey(bus.db, keys);
  return keys.flatMap((key) => {
    const context = contexts.find((one) => one.key === key);
    if (!context?.record) return [];
    const citation = citationOf(context, reliabilityAt(context.state, bus.clock.now()));
    return itemOf({ id: context.id, citation, record: context.record });
  });
}

/** Whether it was said in the reader's own conversation, and no compaction has taken it out since. */
export function isInConversation(
  said: { thread?: string; saidAt: string },
  { thread, compactedAt = 0 }: Reader,
): boolean {
  return thread !== undefined && said.thread === thread && Date.parse(said.saidAt) >= compactedAt;
}
