import type { Message, Part } from "./model.js";

// How Google's ADK passes on what others said earlier.
const historyStart = /^For context:(?:\s*$| below is)/;
const historyLine = /^\[[^\]\n]{1,100}\] (?:said|thought|called tool|`[^`\n]*` tool returned)\b/;

/** The parts of a message without the history that a framework has put among them. */
export function withoutHistory(parts: Part[]): Part[] {
  if (parts.length === 1 || !parts.some(({ text }) => text && historyStart.test(text))) return parts;
  return parts.filter(
    ({ text }) => text === undefined || !(historyStart.test(text) || historyLine.test(text)),
  );
}

/** Google's ADK for Python marks the parts that its user wrote. */
export function isFromAdk({ parts }: Message): boolean {
  return parts.some(({ metadata }) => metadata?.is_user_input === true);
}
