import { stem } from "porter2";

const commonWords = new Set(
  `a about agent all also an and any are as at be by can do for from given has have help how i if in into is it its
   me my no not of on or our please so task that the their them then this to use using was we what when which will
   with you your`.split(/\s+/),
);

const languageByExtension = new Map(
  Object.entries({
    cpp: "c++",
    cs: "c#",
    js: "javascript",
    jsx: "javascript",
    kt: "kotlin",
    md: "markdown",
    py: "python",
    rb: "ruby",
    rs: "rust",
    sh: "shell",
    tf: "terraform",
    ts: "typescript",
    tsx: "typescript",
  }),
);

// Scripts without spaces are taken a character at a time. `c++` and `c#` keep their signs.
const word =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{N}\p{M}])+(?:\+\+|#)?/gu;

function wordsOf(text: string): string[] {
  return text.normalize("NFKC").toLowerCase().match(word) ?? [];
}

/** One spelling for `Code Generation`, `code-generation` and `codeGeneration`, for comparing only. */
export function labelOf(text: string): string {
  return wordsOf(text).join("");
}

/** The distinct stems of the words that say something. */
export function termsOf(text: string): string[] {
  const terms = new Set<string>();
  for (const each of wordsOf(text)) {
    if (!commonWords.has(each)) terms.add(stem(languageByExtension.get(each) ?? each));
  }
  return [...terms];
}
