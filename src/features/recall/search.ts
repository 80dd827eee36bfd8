import type { Call } from "../../platform/call.js";
import { withCorrections } from "./corrections/reorder.js";
import { weightsOf } from "./ranking/weights.js";
import { type Result, resultOf } from "./result.js";
import { withRightOfWay } from "./right-of-way.js";
import { type Search, shortlistFor } from "./shortlist.js";

/** The contexts that best answer a query, with current statements before those that they correct or supersede. */
export async function search(call: Pick<Call, "bus" | "space">, request: Search): Promise<Result[]> {
  const { bus } = call;
  const { limit, asOf, minRelevance = 0 } = request;
  const shortlist = await withRightOfWay(bus, () => shortlistFor(call, request));
  const barred = new Set(request.exceptIds);
  return withCorrections(shortlist, limit + barred.size, weightsOf(bus).correction)
    .filter(({ context, relevance = 0 }) => !barred.has(context.id) && relevance >= minRelevance)
    .slice(0, limit)
    .map((match) => resultOf(match, match.excerpt.text, asOf ?? bus.clock.now()));
}
