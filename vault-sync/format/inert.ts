/**
 * Agents' text, made harmless to Obsidian and its plugins.
 * A fence or a backslash is not enough: Templater and Dataview read the text that those produce.
 */

/** U+2060 WORD JOINER. It has no width, and `trim` does not remove it. */
export const joiner = "\u2060";

// Each pattern allows joiners that the text already had, so that adding one more can be undone exactly.
const activePair = /<(?=\u2060*%)|%(?=\u2060*%)|:(?=\u2060*:)|\[(?=\u2060*\[)/g;
const brokenPair = /(<(?=\u2060+%)|%(?=\u2060+%)|:(?=\u2060+:)|\[(?=\u2060+\[))\u2060/g;
const queryStart = /^[\s\u2060]*\$?=/;

/** The content of a code block, with only what plugins would read there broken up. */
export function inertCode(text: string): string {
  return (queryStart.test(text) ? joiner : "") + text.replace(activePair, `$&${joiner}`);
}

export function inertFence(text: string): string {
  let longestRun = 2;
  for (const [run] of text.matchAll(/`{3,}/g)) longestRun = Math.max(longestRun, run.length);
  const fence = "`".repeat(longestRun + 1);
  return `${fence}text\n${inertCode(text)}\n${fence}`;
}

export function openingFenceOf(block: string): string | undefined {
  return /^(`{3,})text\n/.exec(block)?.[1];
}

/** The text of a block that `inertFence` wrote, with whatever a person has since typed in or around it. */
export function textOfFence(block: string): string {
  const fence = openingFenceOf(block);
  let text = block;
  if (fence) {
    const lines = block.split("\n").slice(1);
    const closing = lines.lastIndexOf(fence);
    if (closing >= 0) lines.splice(closing, 1);
    text = lines.join("\n");
  }
  if (text.startsWith(joiner) && queryStart.test(text)) text = text.slice(1);
  return text.replace(brokenPair, "$1");
}

const lookalikes: Record<string, string> = {
  "[": "［",
  "]": "］",
  "<": "＜",
  "|": "｜",
  "`": "ˋ",
  "\\": "＼",
  "*": "∗",
  "^": "ˆ",
  "#": "＃",
  $: "＄",
  _: "＿",
  "&": "＆",
};
const plainLine = /^[A-Za-z0-9][A-Za-z0-9 ,;!?'()/-]*[A-Za-z0-9.!?)]$/;
const invisible = /[\s\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff]+/gu;
const markup = /[[\]<|`\\*^]|#(?! )|^#|\$(?![\d ])|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|&(?=#?\w{1,32};)/gu;
const secondDollar = /\$(?=[^$]*\$)/g;
const activeRun = /%(?=%)|=(?==)|~(?=~)|\{(?=\{)|:(?=[^\s\d])|(?<=[a-z]):(?=\d)|(?<=\S)@|www(?=\.)/gi;

/** Text for a heading, a link's label or a property, where nothing can be escaped. It is for reading only. */
export function inertLine(text: string): string {
  if (plainLine.test(text)) return text;
  return text
    .replace(invisible, " ")
    .trim()
    .replace(markup, (mark) => lookalikes[mark] ?? mark)
    .replace(secondDollar, "＄")
    .replace(activeRun, `$&${joiner}`);
}
