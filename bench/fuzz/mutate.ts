// Spoils real samples, as cutting, pasting and careless programs do. The same seed gives the same input.
import { randomFrom } from "../support/random.js";

type Random = () => number;

const longest = 900_000;
const marks = [
  ..."\n\r\t \0\\/\"'`#*_-=|:,.&!?%$@<>[](){}+0",
  ...[
    "\r\n",
    "\n\n",
    "---\n",
    "```",
    "~~~",
    "%%",
    "[[",
    "]]",
    "](",
    "![[",
    "<!--",
    "-->",
    "> ",
    "- ",
    "  ",
    "&a ",
    "*a",
  ],
  ...[
    "\ufeff",
    "\u2028",
    "\u200b",
    "\u202e",
    "\u0301",
    "\u00a0",
    "\u0130",
    "\ufb01",
    "\u{1f600}",
    "火",
    "—",
    "\\ud800",
  ],
  ...[
    "#Mode: ",
    "#To: ",
    "#At: ",
    "#Tags: ",
    "#Metadata: {",
    "#Topic: ",
    "#User: ",
    "#ExpiresAt: ",
    "#Deadline: ",
  ],
  ...[
    "ctx_",
    "reply_ctx_",
    "__proto__",
    "constructor",
    "toString",
    "<private>",
    "</private>",
    "password=",
    "://",
  ],
  ...[
    "1e999",
    "-0",
    "9".repeat(30),
    "0000-00-00",
    "9999-12-31T23:59:60Z",
    "+275760-09-14",
    "in 99999999 years",
  ],
];
const oddValues: unknown[] = [
  null,
  true,
  "",
  " ",
  0,
  -1,
  1.5,
  2 ** 31,
  2 ** 53,
  1e308,
  [],
  [null],
  [[]],
  {},
  { toString: 1 },
];

export function inputOf(samples: string[], seed: number): Buffer {
  const random = randomFrom(seed);
  let text = oneOf(samples, random);
  for (let left = 1 + Math.floor(random() ** 3 * 8); left > 0; left--) {
    text = (random() < 0.5 && spoilJson(text, random)) || spoilText(text, oneOf(samples, random), random);
  }
  const bytes = Buffer.from(text.slice(0, longest), random() < 0.01 ? "utf16le" : "utf8");
  if (random() < 0.03) bytes[Math.floor(random() * bytes.length)] = Math.floor(random() * 256);
  return bytes;
}

function oneOf<Option>(options: readonly Option[], random: Random): Option {
  return options[Math.floor(random() * options.length)] as Option;
}

function spoilText(text: string, other: string, random: Random): string {
  const start = Math.floor(random() * (text.length + 1));
  const stop = start + Math.floor(random() ** 3 * 200);
  const [before, middle, after] = [text.slice(0, start), text.slice(start, stop), text.slice(stop)];
  // Now and then a very long run, which finds work that grows with the square of the input.
  const many = (piece: string): string =>
    piece.repeat(
      random() < 0.02 ? Math.floor(longest / 4 / (piece.length + 1)) : 2 + Math.floor(random() ** 4 * 300),
    );
  return oneOf(
    [
      () => before + after,
      () => before,
      () => before + oneOf(marks, random) + after,
      () => before + oneOf(marks, random) + middle + after,
      () => before + many(middle) + after,
      () => before + many(oneOf(marks, random) + oneOf(["", ...marks], random)) + middle + after,
      () => before + other.slice(Math.floor(random() * other.length)),
    ],
    random,
  )();
}

/** Changes one value of a JSON text, or of one of its lines, and leaves it JSON. */
function spoilJson(text: string, random: Random): string | undefined {
  const lines = text.split("\n");
  const place = Math.floor(random() * lines.length);
  try {
    return JSON.stringify(spoilValue(JSON.parse(text), random));
  } catch {
    try {
      return lines.with(place, JSON.stringify(spoilValue(JSON.parse(lines[place] ?? ""), random))).join("\n");
    } catch {
      return undefined;
    }
  }
}

function spoilValue(value: unknown, random: Random): unknown {
  const entries = value !== null && typeof value === "object" ? Object.entries(value) : [];
  if (entries.length > 0 && random() < 0.9) {
    const [key, inner] = oneOf(entries, random);
    const spoiled = random() < 0.1 ? undefined : spoilValue(inner, random);
    return Object.assign(Array.isArray(value) ? [...value] : { ...(value as object) }, { [key]: spoiled });
  }
  if (typeof value === "string" && random() < 0.7) return spoilText(value, value, random);
  if (random() < 0.9) return oneOf(oddValues, random);
  return Array.from({ length: oneOf([1, 30, 1000], random) }).reduce((inner) => [inner], value);
}
