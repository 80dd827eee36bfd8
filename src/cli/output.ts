/** Agents' text must not move the cursor, retitle the window or reverse a line. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function print(text: string): void {
  console.log(printable(text));
}

/** JSON leaves the second block of control characters as it is, and escaping those changes no value. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, process.stdout.isTTY ? 2 : undefined));
}

/** A command line to suggest, which can be pasted into a shell as it is. */
export function typed(args: string[]): string {
  return ["ctxbus", ...args.map(shellWord)].join(" ");
}

export function shellWord(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  const needsSingle = process.platform !== "win32" && /["$`\\!]/.test(word);
  return needsSingle ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`;
}

export interface ProgressBar {
  show(done: number, total: number): void;
  end(): void;
}

/** On a terminal it redraws one line. Elsewhere it writes a line now and then. */
export function progressBar(label: string, unit: string): ProgressBar {
  const { isTTY } = process.stderr;
  let shownAt = performance.now();
  let isOpen = false;
  return {
    show(done, total) {
      if (performance.now() - shownAt < (isTTY ? 100 : 5000)) return;
      shownAt = performance.now();
      const filled = Math.round(Math.min(1, done / (total || 1)) * 24);
      const line = `${label} [${"#".repeat(filled).padEnd(24)}] ${done} of ${total} ${unit}`;
      process.stderr.write(isTTY ? `\r${line}\x1b[K` : `${line}\n`);
      isOpen = isTTY;
    },
    end() {
      if (isOpen) process.stderr.write("\r\x1b[K");
      isOpen = false;
    },
  };
}
