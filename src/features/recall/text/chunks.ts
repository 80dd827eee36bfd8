import { estimateTokens } from "./tokens.js";

const sentenceEnd = /(?<=[.!?]\s|[\n。！？])/;
const shortRun = /\S{1,16}\s{0,4}|\s{1,16}/gu;

/** Cuts a text into chunks of at most `budget` estimated tokens, between sentences where it can. */
export function chunksOf(text: string, budget: number): string[] {
  const chunks: string[] = [];
  let open = "";
  let tokens = 0;
  for (const piece of piecesOf(text, budget)) {
    const cost = estimateTokens(piece);
    if (tokens + cost > budget) {
      chunks.push(open);
      [open, tokens] = ["", 0];
    }
    open += piece;
    tokens += cost;
  }
  return [...chunks, open].map((chunk) => chunk.trim()).filter(Boolean);
}

function piecesOf(text: string, budget: number): string[] {
  return text
    .split(sentenceEnd)
    .flatMap((sentence) =>
      estimateTokens(sentence) <= budget ? sentence : (sentence.match(shortRun) ?? []),
    );
}
