import type { ContextRecord } from "../context/record.js";
import { signalTags, tagNames } from "./tags.js";

/** Every line is marked, so that nothing in a text can pass for the words around it. */
export function quotedText(text: string): string {
  return `> ${text.replace(/[\n\v\f\u0085\u2028\u2029]/g, "\n> ")}`;
}

/** A record for a person or a model to read. */
export function quoted(record: ContextRecord): string {
  const lines: string[] = [];
  for (const tag of signalTags) if (record[tag]) lines.push(`#${tagNames[tag]}: ${record[tag]}`);
  if (record.to) lines.push(`#To: ${record.to}`);
  if (record.user) lines.push(`#User: ${record.user}`);
  if (record.topic) lines.push(`#Topic: ${record.topic}`);
  if (record.tags) lines.push(`#Tags: ${record.tags.join(", ")}`);
  if (record.signal) lines.push(`==${record.signal}==`);
  for (const file of record.attachments ?? [])
    lines.push(`Attachment: ${file.name ?? file.url ?? file.sha256}`);
  if (record.body) lines.push(...(lines.length > 0 ? [""] : []), record.body);
  return quotedText(lines.join("\n"));
}
