// Synthetic messages. Their words are real, and come from the model's own vocabulary, which lists common ones first.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseConfig } from "../../src/app/config.js";
import { modelFiles } from "../../src/features/recall/models/files.js";
import { randomFrom } from "./random.js";

export const modelName: string = parseConfig({}).model;

const { folder } = await modelFiles({ name: modelName }, new AbortController().signal);
const vocabulary = Object.keys(
  JSON.parse(readFileSync(join(folder, "tokenizer.json"), "utf8")).model.vocab,
).filter((word) => /^[a-z]{2,}$/.test(word));
const topics = 500;
const wordsInTopic = 40;

/** Half of the words are the topic's own, and half follow Zipf's law. */
function wordsOn(topic: number, count: number, random: () => number): string {
  const word = (): string | undefined =>
    random() < 0.5
      ? vocabulary[1000 + topic * wordsInTopic + Math.floor(random() ** 2 * wordsInTopic)]
      : vocabulary[Math.floor(vocabulary.length ** random()) - 1];
  return Array.from({ length: count }, word).join(" ");
}

export interface Synthetic {
  mode: string;
  context: string;
  from: string;
  thread: string;
  body: string;
}

/** About 25 words. Each of 100 agents sends 1% of the messages, and 20 in a row share a thread and its topic. */
export function messageAt(index: number): Synthetic {
  const random = randomFrom(index);
  const thread = Math.floor(index / 20);
  const topic = Math.floor(randomFrom(-thread)() * topics);
  return {
    mode: "Capture",
    context: wordsOn(topic, 4, random),
    from: `agent-${Math.floor(random() * 100)}`,
    thread: `thread-${thread}`,
    body: `${wordsOn(topic, 12 + Math.floor(random() * 18), random)}.`,
  };
}

export function atpAt(index: number): string {
  const { mode, context, from, thread, body } = messageAt(index);
  return `#Mode: ${mode}\n#Context: ${context}\n#From: ${from}\n#Thread: ${thread}\n\n${body}`;
}

export function queryAt(index: number): string {
  const random = randomFrom(2 ** 30 + index);
  return wordsOn(Math.floor(random() * topics), 6, random);
}

/** Two or three of the commonest words, stop words or not. */
export function commonQueryAt(index: number): string {
  const random = randomFrom(2 ** 29 + index);
  return Array.from({ length: 2 + (index % 2) }, () => vocabulary[Math.floor(random() * 40)]).join(" ");
}
