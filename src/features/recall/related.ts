import { titleOf } from "../../core/context/title.js";
import type { Call } from "../../platform/call.js";
import { search } from "./search.js";

/** What the sender of a held message may have meant to refer to. `user` is that of the message. */
export async function relatedTo(
  call: Call,
  query: string,
  user?: string,
): Promise<{ id: string; title: string }[]> {
  const found = await search(call, { query, user, limit: 3 });
  return found.map(({ id, record }) => ({ id, title: titleOf(record) }));
}
