import { type ClientName, clientOf, type Moment } from "../clients.js";
import { lastAnswerIn } from "./transcript.js";

/** What a client tells a hook, in one form for all of them. */
export interface HookEvent {
  /** The client's own name for it. */
  name: string;
  moment?: Moment;
  thread: string;
  /** What was said, without what must not be kept. */
  text: string;
  /** The client's id of this exchange, where it has one. */
  exchange?: string;
  /** The conversation starts anew from a summary, or from nothing. */
  isAfresh: boolean;
  project: string;
  transcript?: string;
}

export function eventOf(name: ClientName, input: Record<string, unknown>): HookEvent {
  const client = clientOf(name);
  const field = (...names: string[]): string | undefined =>
    names
      .map((one) => input[one])
      .find((value): value is string => typeof value === "string" && value !== "");
  const event = field("hook_event_name") ?? "";
  // Cursor also runs the hooks in Claude Code's settings, which would record its turns twice.
  const isAnothers = name !== "cursor" && "cursor_version" in input;
  const moment = isAnothers ? undefined : client.events[event];
  const [root] = Array.isArray(input.workspace_roots) ? input.workspace_roots : [];
  const session = (name === "cursor" && field("conversation_id")) || field("session_id") || "unknown";
  const transcript = field("transcript_path");
  const lacksAnswer = name === "claude-code" && moment === "answer" && !(client.answerField in input);
  const said = lacksAnswer
    ? lastAnswerIn(transcript)
    : field(moment === "prompt" ? "prompt" : client.answerField);
  return {
    name: event,
    moment,
    thread: `${name}-${session.slice(0, 200)}`,
    text: keptOf(said ?? ""),
    exchange: field("prompt_id", "turn_id", "generation_id"),
    isAfresh: moment === "compaction" || ["compact", "clear"].includes(field("source") ?? ""),
    project: process.env[client.projectVariable ?? ""] || field("cwd") || String(root ?? "."),
    transcript,
  };
}

/** What clients put into a prompt or an answer that nobody said: our own brief, files, and notices. */
const additions = [
  /^<hook_context>[\s\S]*?<\/hook_context>/,
  /--- Content from referenced files ---[\s\S]*--- End of content ---\s*$/,
  /^<task-notification>[\s\S]*<\/task-notification>\s*$/,
  /^\[no response text\]$/,
];

export function keptOf(text: string): string {
  const said = additions.reduce((rest, addition) => rest.replace(addition, ""), text);
  // Postgres cannot store these, and a terminal's pasted output may have them.
  return withoutPrivate(said).replaceAll("\0", "\ufffd").toWellFormed();
}

/** Tags may nest, and one that is never closed hides the rest. */
function withoutPrivate(text: string): string {
  let kept = "";
  let depth = 0;
  for (const [place, part] of text.split(/(<\/?private(?:\s[^<>]*)?>)/i).entries()) {
    if (place % 2 === 1) depth = Math.max(0, depth + (part.startsWith("</") ? -1 : 1));
    else if (depth === 0) kept += part;
  }
  return kept;
}
