import { closeSync, openSync, readSync, statSync } from "node:fs";

const mostRead = 2 * 2 ** 20;

/** The end of a client's transcript, from a byte on. Nothing, if the client has not written it yet. */
export function transcriptFrom(
  path: string | undefined,
  from: number,
): { text: string; size: number } | undefined {
  let file: number | undefined;
  try {
    const stats = statSync(path ?? "");
    if (!stats.isFile()) return undefined;
    const start = Math.max(Math.min(from, stats.size), stats.size - mostRead);
    const bytes = Buffer.alloc(stats.size - start);
    file = openSync(path ?? "", "r");
    readSync(file, bytes, 0, bytes.length, start);
    return { text: bytes.toString(), size: stats.size };
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

interface Line {
  type?: string;
  message?: { content?: unknown } | null;
}

/** For a Claude Code too old to hand its answer to the hook: what the model said after the last input. */
export function lastAnswerIn(path: string | undefined): string {
  const texts: string[] = [];
  for (const line of (transcriptFrom(path, 0)?.text ?? "").split("\n").reverse()) {
    const { type, message } = lineOf(line);
    if (type === "user") break;
    if (type === "assistant") texts.unshift(...textsOf(message?.content));
  }
  return texts.join("\n\n");
}

function textsOf(content: unknown): string[] {
  const texts = Array.isArray(content) ? content.map((part) => part?.text) : [content];
  return texts.filter((text) => typeof text === "string");
}

function lineOf(text: string): Line {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
