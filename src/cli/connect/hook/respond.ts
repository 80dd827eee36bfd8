import type { Output } from "../../../client/operations.js";
import { call, type Target } from "../bus/target.js";
import type { ClientName } from "../clients.js";
import { digestOf } from "../digest.js";
import {
  type Conversation,
  followTranscript,
  forgetOldConversations,
  loadConversation,
  noteCompaction,
  noteKnown,
  saveConversation,
} from "./conversation.js";
import type { HookEvent } from "./event.js";
import { onlySteers } from "./go-ahead.js";
import { deliver, deliverWaiting, keep } from "./outbox.js";
import { turnsOf } from "./turn.js";

/** The most that one hook puts before the model. */
const mostTokens = 600;
/** Of those, what a brief may take when it comes with a prompt. */
const lateBriefTokens = 350;

export interface Hook {
  client: ClientName;
  event: HookEvent;
  target: Target;
  space: string;
  /** How long it waits for its bus, in all. */
  patienceMs: number;
  /** Is told what went wrong. The hook goes on as far as it can. */
  report(error: unknown): void;
}

/** Does what an event calls for, and gives the text to put before the model. */
export async function respond(hook: Hook): Promise<string> {
  const { event, target, space } = hook;
  const now = Date.now();
  const deadline = now + hook.patienceMs;
  const conversation = loadConversation(event);
  if (event.moment !== "answer") followTranscript(event, conversation);
  if (event.isAfresh) noteCompaction(conversation);
  if (event.moment === "start") conversation.owesBrief = true;

  const stuck = (await deliverWaiting(target, deadline)).stuck.get(space);
  if (stuck) hook.report(stuck);
  const wantsMemory = event.moment === "start" || event.moment === "prompt";
  const context = wantsMemory ? await memoryFor(hook, conversation, deadline) : "";

  if ((event.moment === "prompt" || event.moment === "answer") && isNewTurn(event, conversation)) {
    let mustWait = stuck !== undefined;
    for (const turn of turnsOf(hook.client, event, now)) {
      try {
        if (!mustWait) await deliver(target, space, turn, deadline);
      } catch (error) {
        hook.report(error);
        mustWait = true;
      }
      if (mustWait) await keep(target, space, turn);
    }
  }
  try {
    saveConversation(event, conversation);
    if (event.moment === "start") forgetOldConversations();
  } catch (error) {
    hook.report(error);
  }
  return context;
}

/** A client may fire one event twice. The same prompt with no id may also be a person saying it again. */
function isNewTurn({ moment, exchange, text }: HookEvent, conversation: Conversation): boolean {
  const digest = digestOf(`${moment} ${exchange} ${text}`);
  const isRepeat = digest === conversation.lastTurn && (moment === "answer" || exchange !== undefined);
  conversation.lastTurn = digest;
  return !isRepeat;
}

async function memoryFor(hook: Hook, conversation: Conversation, deadline: number): Promise<string> {
  const { event, target, space } = hook;
  const prompt = event.moment === "prompt" ? event.text.trim().slice(0, 20_000).toWellFormed() : "";
  const blocks: string[] = [];
  let left = mostTokens;

  async function ask(input: { maxTokens: number; prompt?: string }): Promise<void> {
    const { known, compactedAt } = conversation;
    const { text, ids, tokens } = await call<Output<"brief">>(target, "brief", {
      space,
      input: { ...input, known, thread: event.thread, compactedAt },
      deadline,
    });
    noteKnown(conversation, ids);
    if (text) blocks.push(text);
    // The blank line between two blocks counts too.
    left -= tokens && tokens + 2;
  }
  try {
    if (conversation.owesBrief) await ask({ maxTokens: prompt ? lateBriefTokens : left });
    conversation.owesBrief = false;
    if (!onlySteers(prompt)) await ask({ maxTokens: left, prompt });
  } catch (error) {
    hook.report(error);
  }
  return blocks.join("\n\n");
}
