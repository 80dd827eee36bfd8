import { sha256Hex } from "../../core/context/hash.js";
import { limits } from "../../core/limits.js";
import { clipped } from "../../core/text/canonical.js";
import type { Known, Source } from "./known.js";
import type { ReadFile } from "./plan.js";

/** What the command's flags add to every document. */
export interface Marks {
  zone?: string;
  from?: string;
  user?: string;
  tags?: string[];
  redact?: boolean;
}

/** It leaves room for the title and the properties. */
const bytesInPart = limits.textBytes - 100_000;
const bytesOfProperties = limits.metadataBytes - 6000;

/** A document's envelopes, without their links: one, unless it is longer than a message may be. */
export function envelopesOf(file: ReadFile, known: Known[], marks: Marks): Record<string, unknown>[] {
  const { title, body, at, tags, properties, digest, isDecision, status } = file.document;
  // Recall reads no metadata, so the properties are given as words too.
  const words = Object.entries(properties).flatMap(([name, value]) => {
    const items = [value ?? []]
      .flat(3)
      .map((item) => (typeof item === "object" ? JSON.stringify(item) : String(item)));
    return items.length === 0 || /^(?:title|tags)$/i.test(name)
      ? []
      : clipped(`${name}: ${items.join(", ")}`, 1000);
  });
  const fits = Buffer.byteLength(JSON.stringify(properties)) <= bytesOfProperties;
  const parts = partsOf(body || words.join("\n"));

  return parts.map((text, index) => {
    const part = index > 0 ? index + 1 : undefined;
    const source: Source = {
      ingested: true,
      file: file.path,
      digest,
      version: (known[index]?.source.version ?? 0) + 1,
      part,
    };
    return {
      mode: isDecision ? "Commit" : "Capture",
      actionType: isDecision ? "Execute" : undefined,
      context: part ? `${title}, part ${part}` : title,
      body: text || undefined,
      verbatim: true,
      at: at ?? file.changedAt,
      topic: topicOf(file.path, part),
      tags: [...new Set([...(marks.tags ?? []), ...tags])].slice(0, limits.tags),
      metadata: { ...source, status, properties: fits && words.length > 0 ? properties : undefined },
      extra: {
        contextSource: file.name,
        memoryKeys: body && words.length > 0 ? words.slice(0, 30) : undefined,
      },
      targetZone: marks.zone,
      from: marks.from,
      user: marks.user,
      redact: marks.redact,
    };
  });
}

/** A document of an earlier run once more, so that it can supersede something new. */
export function envelopeAgain({ record, source }: Known): Record<string, unknown> {
  const { v: _, supersedes: _earlier, ...fields } = record;
  return { ...fields, verbatim: true, metadata: { ...source, version: source.version + 1 } };
}

function topicOf(path: string, part: number | undefined): string {
  const topic = `file:${path}${part ? `#${part}` : ""}`;
  return topic.length <= limits.nameLength && !topic.includes("\n") ? topic : `file:${sha256Hex(topic)}`;
}

/** Cut between paragraphs or lines, where there are any. */
function partsOf(text: string): string[] {
  const parts: string[] = [];
  let rest = Buffer.from(text);
  while (rest.length > bytesInPart) {
    const breaks = ["\n\n", "\n", " "].map((gap) => rest.lastIndexOf(gap, bytesInPart));
    let end = breaks.find((at) => at > bytesInPart / 2) ?? bytesInPart;
    // Not inside a character.
    while ((rest.readUInt8(end) & 0xc0) === 0x80) end--;
    parts.push(rest.toString("utf8", 0, end));
    rest = rest.subarray(end);
  }
  return [...parts, rest.toString()];
}
