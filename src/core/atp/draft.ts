import { canonicalJson } from "../context/hash.js";
import { clipped, oneLine } from "../text/canonical.js";
import { stringOf } from "../text/json.js";
import type { Envelope } from "./envelope.js";
import type { Fault } from "./faults.js";
import { labelsOf } from "./labels.js";
import type { Lexicon } from "./lexicon.js";
import { Links } from "./links.js";
import { isReply, occurrencesIn, referenceOf, sameReference } from "./references.js";
import type { Statement } from "./statement.js";
import { nearestTag } from "./suggest.js";
import { keyOf, type Tag } from "./tags.js";
import { readValue, type Value } from "./values.js";

/** Past this many, more faults help nobody, and finding suggestions for them costs time. */
const mostFaults = 100;

const usualFields =
  "body, mode, context, priority, actionType, targetZone, specialNotes, from, to, at, thread, user, tags, topic, " +
  "metadata, replyTo, refs, supersedes and attachments";

/** An envelope while its statements are being read into it. */
export class Draft {
  readonly envelope: Envelope = {};
  readonly links = new Links();
  readonly faults: Fault[] = [];
  /** The first statement that gave each field a value, be it a faulty one. */
  readonly stated = new Map<string, Statement>();
  private readonly reported = new Set<string>();
  readonly lexicon: Lexicon;
  private readonly now: () => number;

  constructor(lexicon: Lexicon, now: () => number) {
    this.lexicon = lexicon;
    this.now = now;
  }

  /** Reads a statement, and returns its fault in place of keeping it. */
  attempt(statement: Statement): Fault | undefined {
    this.reported.clear();
    this.read(statement);
    return this.faults.splice(0)[0];
  }

  read(statement: Statement): void {
    const { tag, value } = statement;
    if (!tag) this.report(statement, keyOf(statement.name), () => this.unmappedTag(statement));
    else if (tag.kind === "references")
      this.readReferences(statement, tag.field === "refs" ? "ref" : tag.field, tag);
    else if (tag.kind === "tags") this.addLabels(labelsOf(value));
    else if (Array.isArray(value)) this.set(statement, tag, value.map((item) => item.trim()).filter(Boolean));
    else if (value.trim() === "") return;
    else if (tag.kind === "replyTo" || (tag.kind === "ctx" && isReply(referenceOf(value.trim()) ?? ""))) {
      this.readReply(statement, tag, value);
    } else {
      const outcome = readValue(tag, value, this.lexicon, this.now);
      if (typeof outcome !== "function") this.set(statement, tag, outcome);
      else {
        this.noteStated(statement, tag);
        this.report(statement, `${tag.name}: ${value}`, outcome);
      }
    }
  }

  private addLabels(labels: string[]): void {
    if (labels.length > 0) this.envelope.tags = labelsOf([...(this.envelope.tags ?? []), ...labels]);
  }

  private set(statement: Statement, tag: Tag, value: Value): void {
    if (value === "" || (Array.isArray(value) && value.length === 0)) return;
    this.noteStated(statement, tag);
    const holder = this.holderOf(tag);
    const field = tag.field ?? (tag.kind === "ctx" ? "alias" : tag.kind);
    const earlier = Object.hasOwn(holder, field) ? holder[field] : undefined;
    if (earlier === undefined) holder[field] = value;
    else if (!isSame(tag, earlier, value))
      this.conflict(statement, tag, stringOf(value), () => stringOf(earlier));
  }

  private holderOf(tag: Tag): Record<string, Value> {
    if (tag.kind !== "ack" && tag.kind !== "extra") return this.envelope as Record<string, Value>;
    const group = tag.kind === "ack" ? "acks" : "extra";
    this.envelope[group] ??= {};
    return this.envelope[group] as Record<string, Value>;
  }

  private noteStated(statement: Statement, tag: Tag): void {
    const field = tag.kind === "ack" || tag.kind === "extra" ? tag.kind : (tag.field ?? tag.kind);
    if (!this.stated.has(field)) this.stated.set(field, statement);
  }

  private readReply(statement: Statement, tag: Tag, text: string): void {
    this.stated.set("replyTo", statement);
    const reference = this.reference(statement, tag, text);
    if (!reference) return;
    const earlier = this.links.reply?.reference;
    if (!earlier) this.links.add({ rel: "reply", reference, tag: tag.name, ...placeOf(statement) });
    else if (!sameReference(earlier, reference)) this.conflict(statement, tag, reference, () => earlier);
  }

  private readReferences(statement: Statement, rel: "ref" | "supersedes", tag: Tag): void {
    for (const text of [statement.value]
      .flat()
      .join(" ")
      .split(/[\s,;]+/)) {
      if (/^(?:\[?\]?|and)$/.test(text)) continue;
      const reference = this.reference(statement, tag, text);
      if (reference) this.links.add({ rel, reference, tag: tag.name, ...placeOf(statement) });
    }
  }

  private reference(statement: Statement, tag: Tag, text: string): string | undefined {
    const reference = referenceOf(text.trim());
    if (reference) return reference;
    this.report(statement, `${tag.name}: ${text}`, () => {
      const value = clipped(oneLine(text));
      const [within] = occurrencesIn(value);
      const message = `${tag.name} "${value}" is not a reference. Give a ctx_ id and nothing else.`;
      return {
        code: "unknown_ref",
        tag: tag.name,
        value,
        message,
        ...(within && { suggestion: within.reference }),
      };
    });
    return undefined;
  }

  private unmappedTag({ name, value, line }: Statement): Fault {
    const tag = clipped(name);
    const said = clipped(oneLine([value].flat().join(", ")));
    const suggestion = nearestTag(name, this.lexicon);
    const hint =
      line === undefined
        ? `Put fields of your own into \`metadata\`. A message has ${usualFields}.`
        : "Put data of your own into Metadata.";
    const way = keyOf(name) === "messages" ? "Several messages go to rememberMany (POST /v1/batch)." : hint;
    const message = `The tag "${oneLine(tag)}" is not in this space's vocabulary. ${way}`;
    return {
      code: "unmapped_tag",
      tag,
      ...(said && { value: said }),
      message,
      ...(suggestion && { suggestion }),
    };
  }

  private conflict(statement: Statement, tag: Tag, later: string, earlier: () => string): void {
    this.report(statement, `${tag.name} twice`, () => {
      const value = clipped(oneLine(later));
      const message = `${tag.name} is given as both "${clipped(oneLine(earlier()))}" and "${value}". Keep one.`;
      return { code: "conflicting_tag", tag: tag.name, value, message };
    });
  }

  private report(statement: Statement, subject: string, describe: () => Fault): void {
    if (this.faults.length >= mostFaults || this.reported.has(subject)) return;
    this.reported.add(subject);
    this.faults.push({ ...describe(), ...placeOf(statement) });
  }

  adopt(faults: readonly Fault[]): void {
    this.faults.push(...faults.slice(0, mostFaults - this.faults.length));
  }
}

export function placeOf(statement: Statement | undefined): { line?: number } {
  return statement?.line === undefined ? {} : { line: statement.line };
}

function isSame(tag: Tag, one: Value, other: Value): boolean {
  if (typeof one === "object" && typeof other === "object")
    return canonicalJson(one) === canonicalJson(other);
  const isAgent = tag.kind === "name" && (tag.field === "from" || tag.field === "to");
  return isAgent ? String(one).toLowerCase() === String(other).toLowerCase() : one === other;
}
