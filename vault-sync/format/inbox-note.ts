import matter from "gray-matter";
import { parse } from "yaml";
import { messageOf } from "../../src/core/errors.js";
import { textOfBlock } from "./inert.js";
import { readEntries, splitFrontMatter, type Value, writeProperty, yamlOptions } from "./properties.js";

export interface InboxNote {
  properties: Record<string, unknown>;
  body: string;
}

/** The envelope's field for each property, by its name without case and separators. Other properties are the person's own. */
const fields = new Map(
  Object.entries({
    mode: "mode",
    context: "context",
    priority: "priority",
    action: "actionType",
    actiontype: "actionType",
    zone: "targetZone",
    targetzone: "targetZone",
    specialnotes: "specialNotes",
    from: "from",
    to: "to",
    at: "at",
    thread: "thread",
    signal: "signal",
    nonce: "nonce",
    replyto: "replyTo",
    refs: "refs",
    supersedes: "supersedes",
  }),
);
const linkFields = ["replyTo", "refs", "supersedes"];
const wikilink = /\[\[([^[\]|#\n]{1,500})(?:[|#][^[\]\n]{0,500})?\]\]/g;

const refuseCode = (): never => {
  throw new Error("properties must be YAML");
};

/** Throws, with the cause, if the properties are not valid YAML. `text` has LF line ends. */
export function readInboxNote(text: string): InboxNote {
  try {
    // With options it caches nothing, and with these engines it runs no code and guesses at no date.
    const engines = {
      yaml: (yaml: string) => parse(yaml, yamlOptions) ?? {},
      js: refuseCode,
      javascript: refuseCode,
    };
    const { data, content } = matter(text.trimStart(), { engines });
    if (typeof data !== "object" || Array.isArray(data)) throw new Error("they must be lines of name: value");
    JSON.stringify(data);
    const body = content
      .replace(/^%%[^%]*(?:%(?!%)[^%]*)*%%[ \t]*$/gm, "")
      .trimEnd()
      .replace(/^\n+/, "");
    const isDraft = data.supersedes && /^(`{3,})text\n/.test(body);
    return { properties: data, body: isDraft ? textOfBlock(body) : body };
  } catch (error) {
    throw new Error(`Its properties cannot be read: ${messageOf(error).split("\n")[0]}`);
  }
}

/** `idOf` gives the context that a link's target names, if it names one. */
export function envelopeOf(
  { properties, body }: InboxNote,
  idOf: (target: string) => string | undefined,
): Record<string, unknown> {
  const envelope: Record<string, unknown> = { message: body };
  for (const [name, value] of Object.entries(properties)) {
    const field = fields.get(name.toLowerCase().replace(/[\s_-]/g, ""));
    // Without quotes, YAML reads [[ctx_…]] as a list in a list.
    const items = [value ?? []]
      .flat(3)
      .map((item) => (typeof item === "object" ? JSON.stringify(item) : String(item)))
      .filter(Boolean);
    if (!field || items.length === 0) continue;
    const references = items.map((item) => idOf(item.replace(wikilink, "$1")) ?? item);
    envelope[field] = !linkFields.includes(field)
      ? items.join(", ")
      : field === "replyTo"
        ? references.join(" ")
        : references;
  }
  const prose = body.replace(/^(`{3,})[^\n]*\n[\s\S]*?^\1|`[^`\n]*`/gm, "");
  const stated = JSON.stringify([envelope.replyTo, envelope.supersedes]);
  const linked = [...prose.matchAll(wikilink)]
    .flatMap(([, target = ""]) => idOf(target) ?? [])
    .filter((id) => !stated.includes(id));
  if (linked.length > 0) envelope.refs = [...((envelope.refs as string[] | undefined) ?? []), ...linked];
  return envelope;
}

/** The note with these properties set, and every other line as it was. */
export function withProperties(text: string, properties: Record<string, Value>): string {
  const { matter: before = "", body } = splitFrontMatter(text);
  const kept = readEntries(before).filter(
    ({ name }) => name === undefined || !Object.hasOwn(properties, name),
  );
  const lines = [
    ...Object.entries(properties).map(([name, value]) => writeProperty(name, value)),
    ...kept.map(({ source }) => source),
  ];
  return `---\n${lines.join("\n")}\n---\n${body}`;
}
