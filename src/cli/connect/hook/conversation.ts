import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { digestOf } from "../digest.js";
import { homePath, readState, statesIn, writeState } from "../home.js";
import type { HookEvent } from "./event.js";
import { transcriptFrom } from "./transcript.js";

/** What the hooks of one conversation pass on to each other. It holds no text. */
export interface Conversation {
  /** The contexts that the model has been shown since the last compaction. */
  known: string[];
  compactedAt?: string;
  /** The bus was down at the start, or the client has no hook after compaction. */
  owesBrief?: boolean;
  /** How many bytes of the client's transcript have been read. */
  read: number;
  /** Digests of the last turn, and of the last summary in the transcript. */
  lastTurn?: string;
  lastSummary?: string;
}

const mostKnown = 1000;
const keptMs = 30 * 86_400_000;

export function conversationsFolder(): string {
  return homePath("conversations");
}

function pathOf(thread: string): string {
  return join(
    conversationsFolder(),
    `${thread.replace(/[^\w-]/g, "_").slice(0, 80)}.${digestOf(thread)}.json`,
  );
}

export function loadConversation({ thread }: HookEvent): Conversation {
  return { known: [], read: 0, ...readState<Conversation>(pathOf(thread)) };
}

export function saveConversation({ thread }: HookEvent, conversation: Conversation): void {
  writeState(pathOf(thread), conversation);
}

export function noteKnown(conversation: Conversation, ids: string[]): void {
  conversation.known = [...new Set([...conversation.known, ...ids])].slice(-mostKnown);
}

export function noteCompaction(conversation: Conversation): void {
  Object.assign(conversation, { known: [], compactedAt: new Date().toISOString(), owesBrief: true });
}

/**
 * Learns from the transcript what the model remembered or recalled through its tools. No client promises a
 * format, so this looks only for ids, and for the summary that is Gemini's one sign of an automatic compaction.
 */
export function followTranscript({ transcript, thread }: HookEvent, conversation: Conversation): void {
  const { text = "", size = conversation.read } = transcriptFrom(transcript, conversation.read) ?? {};
  conversation.read = size;
  const summary =
    thread.startsWith("gemini-") && text.match(/<state_snapshot>.*?<\/state_snapshot>/g)?.at(-1);
  const isNew = summary && digestOf(summary) !== conversation.lastSummary;
  if (isNew) {
    conversation.lastSummary = digestOf(summary);
    noteCompaction(conversation);
  }
  const since = isNew ? text.slice(text.lastIndexOf(summary)) : text;
  noteKnown(conversation, since.match(/ctx_[0-9a-f]{16,64}/g) ?? []);
}

export function forgetOldConversations(): void {
  for (const name of statesIn(conversationsFolder())) {
    const path = join(conversationsFolder(), name);
    const changedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (changedAt < Date.now() - keptMs) rmSync(path, { force: true });
  }
}
