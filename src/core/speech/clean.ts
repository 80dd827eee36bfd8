import { repaired } from "./repairs.js";
import { endsPhrase, endsSentence, isFiller, smallWords, type Word, wordsOf } from "./words.js";

const sound =
  /[[(](?:blank_audio|music|silence|noise|applause|laugh(?:s|ter|ing)|cough(?:s|ing)?|sighs?|pause|crosstalk)[\])]/gi;
/** In these languages `um` and `er` are words. */
const otherLanguage =
  /(?<!\p{L})(?:und|ist|nicht|ich|wir|das|der|uhr|não|uma|que|het|een|ikke|jeg)(?!\p{L})/iu;
const asides = ["you know", "i mean", "like"].map((words) => words.split(" "));
const longestStutter = 3;

/** A transcript without its fillers and stutters, and with its self-corrections carried out. */
export function cleanedSpeech(transcript: string): string {
  const keepsUm = otherLanguage.test(transcript);
  return transcript
    .replace(sound, "")
    .split("\n")
    .map((line) => {
      const fluent = withoutStutters(withoutFillers(wordsOf(line), keepsUm));
      return withoutAsides(repaired(fluent))
        .map(({ text }) => text)
        .join(" ");
    })
    .join("\n")
    .trim();
}

function withoutFillers(words: Word[], keepsUm: boolean): Word[] {
  const kept: Word[] = [];
  for (const word of words) {
    if (!isFiller(word) || (keepsUm && /^(?:um|uhm?|er)$/.test(word.key) && !endsPhrase(word)))
      kept.push(word);
    else closeGap(kept, word);
  }
  return kept;
}

/** `We, um, closed` loses both commas, and `It failed, um.` keeps its full stop. */
function closeGap(kept: Word[], dropped: Word): void {
  const last = kept.at(-1);
  if (!last || endsSentence(last) || last.text.endsWith(":") || !endsPhrase(dropped)) return;
  const stop = /(?<!\.\.)[.!?]$/.exec(dropped.text)?.[0] ?? "";
  kept[kept.length - 1] = { ...last, text: last.text.replace(/,$/, "") + stop };
}

/** Only what starts with a small word is a stutter: `five five five` may be a number. */
function withoutStutters(words: Word[]): Word[] {
  const kept: Word[] = [];
  for (let place = 0; place < words.length; place++) {
    const word = words[place] as Word;
    const repeats = (length: number): boolean =>
      words
        .slice(place, place + length)
        .every((one, offset) => !endsSentence(one) && one.key === words[place + length + offset]?.key);
    let length = smallWords.has(word.key) ? longestStutter : 0;
    while (length > 0 && !repeats(length)) length--;
    if (length === 0) kept.push(word);
    else place += length - 1;
  }
  return kept;
}

/** Only commas tell `it is, you know, slow` from `you know the way`. */
function withoutAsides(words: Word[]): Word[] {
  const kept: Word[] = [];
  for (let place = 0; place < words.length; place++) {
    const aside = asides.find((keys) => keys.every((key, offset) => words[place + offset]?.key === key));
    const last = aside && words[place + aside.length - 1];
    if (last?.text.endsWith(",") && (kept.length === 0 || endsPhrase(kept.at(-1)))) {
      closeGap(kept, last);
      place += (aside?.length ?? 1) - 1;
    } else kept.push(words[place] as Word);
  }
  return kept;
}
