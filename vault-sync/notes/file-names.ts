/** The names of the mirror's files: `TITLE ctx_….md` and its like, valid on every system and in every kind of link. */

const longestTitle = { characters: 60, bytes: 100 };
const deviceName = /^(?:con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³])(?= *(?:\.|$))/i;
const deviceFolder = /((?:^|\/)(?:con|prn|aux|nul|com\d|lpt\d))(?=\/)/gi;
/** The last two are letters that `inertLine` puts in place of markup. */
const unfit = /[^\p{L}\p{M}\p{N}\p{Join_Control}’.,+-]|[ˋˆ]/gu;
const handle = /(?:^| )(ctx_[0-9a-f]{16,64}\.(?:md|canvas))$|(?:^| )(thread (?!ctx_)[^ ]+(?: \(\d+\))?\.md)$/;

/** The part of a title that can stand in a file's name. `title` is as `inertLine` gives it. */
export function fileTitle(title: string): string {
  const words = title
    .normalize("NFC")
    .replaceAll("\u2060", "")
    // A link may stand in either kind of YAML quotes.
    .replace(/(?<=\p{L})'(?=\p{L})/gu, "’")
    .replace(unfit, " ")
    .split(" ")
    .filter((word) => /[\p{L}\p{N}]/u.test(word))
    .join(" ")
    .replace(/^[^\p{L}\p{N}]+/u, "");
  const characters = [...words].slice(0, longestTitle.characters);
  while (Buffer.byteLength(characters.join("")) > longestTitle.bytes) characters.pop();
  const cut = characters.join("");
  const lastSpace = cut.lastIndexOf(" ");
  const whole =
    cut === words || words[cut.length] === " " || lastSpace < cut.length / 2 ? cut : cut.slice(0, lastSpace);
  return whole
    .replace(/[ .,]+$/, "")
    .replace(new RegExp(`(${deviceName.source})[ .]*\\.`, "i"), "$1 ")
    .replaceAll("  ", " ");
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The end of a file's name, by which it is known whatever its title. Only contexts, canvases and threads have one. */
export function handleOf(name: string): string | undefined {
  const [, ofContext, ofThread] = handle.exec(name) ?? [];
  return ofContext ?? ofThread;
}

/** A thread's name is a title of its own, unless a program made it up. */
export function isMadeUp(thread: string): boolean {
  return /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}|[0-9a-f]{16}|\d{10}/i.test(thread);
}

export function fileNameFor(key: string, title = ""): string {
  const last = nameOf(key);
  const plain = /\.[a-z0-9]+$/.test(last) ? last : `${last}.md`;
  const words = title && (!last.startsWith("thread ") || isMadeUp(last)) ? fileTitle(title) : "";
  return words ? `${words} ${handleOf(plain) ?? plain}` : plain;
}

/** A key's folder, with a final slash. Windows allows no folder `aux`, so that space has `aux_`, which no other can. */
export function folderFor(key: string): string {
  return key.slice(0, key.lastIndexOf("/") + 1).replace(deviceFolder, "$1_");
}

/** A path that others may see: it tells which file is meant, and has none of a context's words. */
export function withoutTitle(path: string): string {
  const name = nameOf(path);
  const kept = handleOf(name) ?? /ctx_[0-9a-f]{16,64}/.exec(name)?.[0] ?? name;
  return path.slice(0, -name.length) + (kept === name ? name : `…${kept}`);
}
