const time = String.raw`(?:\d{1,3}:)?\d\d:\d\d[.,]\d{1,3}`;
const span = `${time} {0,4}--> {0,4}${time}`;
const opening = new RegExp(String.raw`^\s{0,8}(?:WEBVTT(?:\s|$)|(?:\d{1,6} {0,4}\n)?${span}|\[${span}\])`);
/** Whisper prints a cue on one line, after its times in brackets. */
const timing = new RegExp(String.raw`^(?:\[${span}\]|${span}.*)`);
const voice = /<v(?:\.[^\s>]{1,64})? ([^<>]{1,64})>/;
const label =
  /^(?:\[([^[\]]{1,40})\]:|\[(speaker[^[\]]{0,8})\]|(\p{L}[\p{L}\p{N}_.'-]{0,24}(?: [\p{Lu}\p{N}][\p{L}\p{N}.'-]{0,24}){0,2}):) /iu;
const markup = /<\/?(?:[cibuv]|font|lang|ruby|rt)\b[^<>]{0,128}>|<[\d:.]{5,16}>|\{\\[^{}]{1,32}\}/g;
const entities: Record<string, string> = {
  amp: "&",
  lt: "<",
  gt: ">",
  nbsp: " ",
  quot: '"',
  lrm: "",
  rlm: "",
};

/** Whether a text is WebVTT, SRT, or Whisper's lines with times. */
export function isCaptions(text: string): boolean {
  return opening.test(text);
}

/** The words of captions, with one line for each speaker's turn: `Ann: We ship on Friday.` */
export function wordsOfCaptions(text: string): string {
  const turns: { speaker: string | undefined; lines: string[] }[] = [];
  for (const line of cueLines(text)) {
    const plain = line
      .replace(markup, "")
      .replace(/&(amp|lt|gt|nbsp|quot|lrm|rlm);/g, (_, name: string) => entities[name] ?? "")
      .trim();
    const unmarked = plain.replace(/^(?:>>|-) ?/, "");
    const tagged = voice.exec(line)?.[1];
    const [prefix = "", ...names] = (tagged ? undefined : label.exec(unmarked)) ?? [];
    const speaker = tagged ?? names.find(Boolean);
    const words = unmarked.slice(prefix.length).trim();
    if (!words) continue;

    const turn = turns.at(-1);
    const goesOn = speaker === undefined ? unmarked === plain : speaker === turn?.speaker;
    if (!turn || !goesOn) turns.push({ speaker, lines: [words] });
    // Captions that scroll show each line again in the next cue.
    else if (turn.lines.at(-1) !== words) turn.lines.push(words);
  }
  return turns.map(({ speaker, lines }) => (speaker ? `${speaker}: ` : "") + lines.join(" ")).join("\n");
}

/** The lines after a timing, up to an empty one. That leaves out the header, notes, styles and cue numbers. */
function* cueLines(text: string): Generator<string> {
  const lines = text.split("\n");
  let inCue = false;
  for (const [number, written] of lines.entries()) {
    const line = written.trim();
    const times = timing.exec(line)?.[0];
    if (times !== undefined) {
      inCue = true;
      yield line.slice(times.length);
    } else if (written === "") inCue = false;
    else if (inCue && !(/^\d+$/.test(line) && timing.test(lines[number + 1]?.trim() ?? ""))) yield line;
  }
}
