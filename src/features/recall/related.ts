import { titleOf } from "../../core/context/title.js";
import type { Call } from "../../platform/call.js";
import { search } from "./search.js";

/** What the sender of a held message may have meant to refer to. */
export async function relatedTo(call: Call, query: string): Promise<{ id: string; title: string }[]> {
  const found = await search(call, { query, limit: 3 });
  return found.map(({ id, record }) => ({ id, title: titleOf(record) }));
}
