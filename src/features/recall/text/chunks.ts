import { estimateTokens } from "./tokens.js";

const sentenceEnd = /(?<=[.!?]\s|[\n。！？])/;
const shortRun = /\S{1,16}\s{0,4}|\s{1,16}/gu;

/**
 * Cuts a text into chunks of at most `budget` estimated tokens, between sentences where it can.
 * A chunk repeats the short sentences that end the one before, so that a fact on the seam is whole in one.
 */
export function chunksOf(text: string, budget: number, overlap: number = budget / 8): string[] {
  const chunks: string[] = [];
  let open: Piece[] = [];
  let tokens = 0;
  for (const piece of piecesOf(text, budget)) {
    if (tokens + piece.tokens > budget && open.length > 0) {
      chunks.push(joined(open));
      open = tailOf(open, Math.min(overlap, budget - piece.tokens));
      tokens = open.reduce((sum, kept) => sum + kept.tokens, 0);
    }
    open.push(piece);
    tokens += piece.tokens;
  }
  return [...chunks, joined(open)].filter(Boolean);
}

interface Piece {
  text: string;
  tokens: number;
}

function* piecesOf(text: string, budget: number): Iterable<Piece> {
  for (const sentence of text.split(sentenceEnd)) {
    const tokens = estimateTokens(sentence);
    if (tokens <= budget) yield { text: sentence, tokens };
    else for (const [run] of sentence.matchAll(shortRun)) yield { text: run, tokens: estimateTokens(run) };
  }
}

function tailOf(pieces: Piece[], budget: number): Piece[] {
  let left = budget;
  const tooMany = pieces.findLastIndex((piece) => {
    left -= piece.tokens;
    return left < 0;
  });
  return pieces.slice(tooMany + 1);
}

function joined(pieces: Piece[]): string {
  return pieces
    .map((piece) => piece.text)
    .join("")
    .trim();
}
