import { isTerminal, type Message, type Part } from "../../../core/a2a/model.js";
import { withoutHistory } from "../../../core/a2a/parts.js";
import { sha256Hex } from "../../../core/context/hash.js";
import type { Call } from "../../../platform/call.js";
import { commitArrival, recordArrival } from "../../memory/arrival.js";
import type { Arrival } from "../../memory/examine.js";
import { contextsByKey, type StoredContext } from "../../memory/queries/contexts.js";
import { settingsOf } from "../../memory/settings.js";
import { readAnswer } from "../dispatch/answer.js";
import type { Rest } from "../dispatch/follow.js";
import {
  endRecordedTask,
  saveRecordedTask,
  selectRecordedTask,
  type TaskAddress,
} from "../queries/recorded-tasks.js";
import { asAgent, attachmentsOf, readVerbatim, type Tags, textOf, tryReading } from "../said.js";

/** A caller's message to an agent. */
export interface Sent {
  message: Pick<Message, "messageId" | "parts" | "contextId" | "taskId">;
  /** ATP tags that travelled beside it. */
  tags: Tags;
}

/** In characters. More is a file, which nobody reads as a message. */
const longestData = 100_000;

export type Asked = Pick<StoredContext, "key" | "hash" | "record">;

/** With a `task`, it goes on with that task, and is a reply to the agent's question. */
export async function rememberSent(
  given: Call,
  agent: string,
  { message, tags }: Sent,
  task: TaskAddress | undefined,
): Promise<Asked> {
  const { bus, caller } = given;
  const call = { ...given, retryKey: message.messageId };
  const earlier = task && (await selectRecordedTask(bus.db, task));
  const [question] = earlier ? await contextsByKey(bus.db, [earlier.answered ?? earlier.asked]) : [];
  // A retry is the same context. The same words in another message are not, since they get another answer.
  const nonce = sha256Hex(JSON.stringify([caller.id, message.messageId, message.contextId])).slice(0, 16);
  const user = tags.user ?? question?.record?.user;
  const routing = { to: agent, replyTo: question?.hash, nonce };
  // What a framework adds of earlier turns is kept too, behind the request itself.
  const own = withoutHistory(message.parts);
  const parts = [...own, ...message.parts.filter((part) => !own.includes(part))];

  const data = dataAsText(parts);

  const settings = await settingsOf(call);
  let arrival: Arrival | undefined;
  let owner: unknown = user;
  // A message may state its own addressee, reply or nonce.
  for (const added of [routing, { nonce }, {}]) {
    const beside = { body: data, ...added, ...tags, user, attachments: attachmentsOf(parts) };
    const outcome = await tryReading(
      call,
      { message: textOf(parts), tags: beside, thread: call.thread },
      settings,
    );
    if (outcome?.faults) owner ??= outcome.envelope.user;
    else arrival = outcome;
    if (arrival) break;
  }
  const said = data ? [{ text: data }, ...parts] : parts;
  arrival ??= await readVerbatim(call, settings, said, { ...routing, user: owner, redact: tags.redact });
  return commitArrival(call, arrival);
}

/** Of an attachment only the name is searched, so a message of nothing but data gets that data as its text too. */
function dataAsText(parts: Part[]): string | undefined {
  if (textOf(parts)) return undefined;
  const text = parts.flatMap(({ data }) => (data == null ? [] : JSON.stringify(data))).join("\n");
  return text && text.length <= longestData ? text : undefined;
}

/** The message that a task is to answer, if the bus saw it and has not yet seen the task end. */
export async function askedOf({ bus }: Call, task: TaskAddress): Promise<Asked | undefined> {
  const recorded = await selectRecordedTask(bus.db, task);
  return recorded && (await contextsByKey(bus.db, [recorded.asked]))[0];
}

/** With a `task`, an answer that several readers see is remembered once, and a question waits for its reply. */
export async function rememberAnswer(
  { bus, space, thread }: Call,
  agent: string,
  asked: Asked,
  rest: Rest,
  task: TaskAddress | undefined,
): Promise<void> {
  const call = { ...asAgent(bus, space, agent), thread, retryKey: "recorded" };
  // An answer may quote a message that has been erased.
  const arrival = asked.record ? await readRest(call, asked, rest) : undefined;
  await bus.db.transaction(async (tx) => {
    const isOver = isTerminal(rest.state);
    if (task && isOver && !(await endRecordedTask(tx, task))) return;
    const answered = arrival ? (await recordArrival(tx, call, arrival)).key : null;
    if (task && !isOver)
      await saveRecordedTask(tx, task, { asked: asked.key, answered }, new Date(bus.clock.now()));
  });
}

async function readRest(call: Call, asked: Asked, { state, parts }: Rest): Promise<Arrival> {
  const settings = await settingsOf(call);
  const ending = state.slice("TASK_STATE_".length).toLowerCase().replace("_", "-");
  const isEmpty = !textOf(parts) && attachmentsOf(parts).length === 0;
  const data = ending === "rejected" ? undefined : dataAsText(parts);
  const text = isEmpty ? `[The task is ${ending}.]` : data;
  const said = text ? [{ text }, ...parts] : parts;
  const tags = { replyTo: asked.hash, user: asked.record?.user };
  if (ending === "failed" || ending === "canceled")
    return readVerbatim(call, settings, said, { ...tags, tags: [ending] });
  if (data) return readVerbatim(call, settings, said, tags);
  const answer = await readAnswer(call, settings, asked, said, ending === "rejected" ? "decline" : undefined);
  return answer.refusal ? readVerbatim(call, settings, said, tags) : answer.arrival;
}
