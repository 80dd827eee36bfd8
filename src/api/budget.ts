import { recall } from "../features/recall/operations/recall.js";
import { pack } from "../features/recall/pack.js";
import { estimateTokens } from "../features/recall/text/tokens.js";
import type { Call } from "../platform/call.js";
import { checkedInput } from "../platform/operation/invoke.js";
import type { Operation } from "../platform/operation/operation.js";

/** What MCP and A2A hand to a model: text to read, and data equal to the REST answer. */
export interface ModelAnswer {
  text: string;
  data?: object;
}

type Recalled = Awaited<ReturnType<typeof recall.run>>;

/** Each try at fitting packs this share of the try before. */
const shrinking = 0.85;

/** Runs an operation for a model. Hosts show it the text, the data or both, so `maxTokens` bounds their sum. */
export async function answerForModel(operation: Operation, given: unknown, call: Call): Promise<ModelAnswer> {
  const input = checkedInput(operation, given, call);
  const data = (await operation.run(input, call)) as object;
  const whole = { text: operation.render(data), data };
  const { maxTokens, query } = input;
  if (typeof maxTokens !== "number" || tokensOf(whole) <= maxTokens) return whole;
  const smaller = operation.name === recall.name && abridged(data as Recalled, String(query), maxTokens);
  return smaller || { text: whole.text };
}

/** The packed text, and of its results only their ids. Undefined if the budget is too small to say it twice. */
function abridged(recalled: Recalled, query: string, maxTokens: number): ModelAnswer | undefined {
  for (let budget = maxTokens / 2; ; budget *= shrinking) {
    const packed = pack(recalled.results, query, Math.floor(budget));
    if (packed.included.length === 0) return undefined;
    const data = { ...recalled, results: packed.included.map((id) => ({ id })), packed };
    const answer = { text: recall.render({ ...recalled, packed }), data };
    if (tokensOf(answer) <= maxTokens) return answer;
  }
}

function tokensOf({ text, data }: ModelAnswer): number {
  return estimateTokens(text) + estimateTokens(JSON.stringify(data));
}
