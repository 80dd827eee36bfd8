import { withPlainNumbers } from "../text/numbers.js";

/** Something that a statement measures or dates. Two of one kind can contradict each other. */
export interface Value {
  kind: string;
  text: string;
}

const numberWords = "two three four five six seven eight nine ten eleven twelve".split(" ");
const month =
  "jan(?:uary)?|feb(?:ruary)?|march|april|may(?= \\d)|(?<=\\d |in |to )may|june|july|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?";
const day = "\\d\\d?(?:st|nd|rd|th)?";

const kinds = {
  money: "[$€£¥] ?\\d[\\d.]*[km]?|\\d[\\d.]*[km]? ?(?:[$€£]|euros?|dollars?|usd|eur|pounds)",
  share: "\\d[\\d.]* ?(?:%|percent)",
  clock: "\\d\\d?(?::\\d\\d)? ?(?:[ap]m|uhr)|\\d\\d?:\\d\\d|noon|midnight",
  date: `\\d{4}-\\d\\d-\\d\\d|(?:${day} (?:of )?)?(?:${month})(?: ${day})?|\\d\\d?(?:st|nd|rd|th)|q[1-4]`,
  weekday: "(?:mon|tues|wednes|thurs|fri|satur|sun)days?",
  duration:
    "\\d[\\d.]*[ -]?(?:ms|s|sec(?:ond)?s?|min(?:ute)?s?|h|hours?|days?|weeks?|months?|years?)|hourly|daily|nightly|weekly|monthly|quarterly|yearly",
  address: "[\\w.+-]{1,64}@[\\w.-]{1,64}|https?://\\S{1,200}",
  number: "v?\\d+(?:[.-]\\d+)*[a-z]{0,3}",
};

const value = new RegExp(
  `(?<![a-z\\d]|[a-z]-)(?:${Object.entries(kinds)
    .map(([kind, source]) => `(?<${kind}>${source})`)
    .join("|")})(?![a-z\\d])`,
  "gi",
);
const numberWord = new RegExp(`\\b(?:${numberWords.join("|")})\\b`, "gi");

/** The values in a text, and the text without them. */
export function valuesIn(text: string): { values: Value[]; rest: string } {
  const values: Value[] = [];
  const plain = withPlainNumbers(text.replace(/(?<=\d),(?=\d{3})/g, "")).replace(numberWord, (word) =>
    String(numberWords.indexOf(word.toLowerCase()) + 2),
  );
  for (const { groups = {}, 0: found } of plain.matchAll(value)) {
    const kind = Object.keys(kinds).find((name) => groups[name] !== undefined) as string;
    values.push({ kind, text: found.toLowerCase().replace(/[ $€£¥]|\.$|s$/g, "") });
  }
  return { values, rest: plain.replace(value, " ") };
}
