/** A word of a transcript. */
export interface Word {
  /** As it was written, with its punctuation. */
  text: string;
  /** In lower case, without the punctuation around it. */
  key: string;
}

export function wordsOf(line: string): Word[] {
  return (line.match(/\S+/g) ?? []).map((text) => ({
    text,
    key: text
      .toLowerCase()
      .replaceAll("’", "'")
      .replace(/^[^\p{L}\p{N}]{1,4}|[^\p{L}\p{N}]{1,4}$/gu, ""),
  }));
}

export function setOf(words: string): Set<string> {
  return new Set(words.split(" "));
}

export function endsSentence(word: Word | undefined): boolean {
  return /[.!?]["”']?$/.test(word?.text ?? "");
}

export function endsPhrase(word: Word | undefined): boolean {
  return /[.!?,;:…—–]["”']?$/.test(word?.text ?? "");
}

/** `5 mm` and `the ER` are no fillers. */
export function isFiller({ key, text }: Word): boolean {
  return /^(?:u+[hm]+|erm*|h+m+|mmm+|a+h+|ähm?|euh)$/.test(key) && !/^(?:ER|UM)\b/.test(text);
}

/** The small words that speakers repeat, and that say little by themselves. */
export const smallWords = setOf(
  "a an the i we you he she it they my our your this to of in on at for with and but or so if is are was i'm it's we're",
);
