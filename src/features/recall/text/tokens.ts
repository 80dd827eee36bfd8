const piece = /[A-Z]?[a-z]+|[A-Z]+|[0-9]+|\n|[ \t]{2,}|[^ ]/gu;

/**
 * The tokens that a text is likely to take at most, with no model's tokenizer at hand.
 * Common words are one token; rare words, capitals, numbers and other scripts take more.
 */
export function estimateTokens(text: string): number {
  let tokens = 0;
  for (const [found] of text.matchAll(piece)) tokens += costOf(found);
  return tokens;
}

function costOf(found: string): number {
  const last = found.charCodeAt(found.length - 1);
  if (last > 127) return Math.max(1, Buffer.byteLength(found) - 1);
  if (last >= 97) return Math.ceil(found.length / (found.length > 12 || !/[aeiouy]/i.test(found) ? 2 : 5));
  return Math.ceil(found.length / (last <= 32 ? 4 : 2));
}
