import { bareReference } from "../context/id.js";
import { limits } from "../limits.js";
import { referencesInProse } from "./body-links.js";
import type { Envelope, Link } from "./envelope.js";
import { isReply, sameReference } from "./references.js";
import { assertWithin } from "./refusals.js";

/** The links of one message, each once. */
export class Links {
  private readonly links = new Map<string, Link>();
  private readonly targets = new Set<string>();
  private readonly mentions = new Map<string, Link>();
  reply: Link | undefined;

  add(link: Link): void {
    const target = bareReference(link.reference);
    const key = `${link.rel} ${target}`;
    if (this.links.has(key)) return;
    assertWithin("nameLength", target.length, "A reference");
    assertWithin("references", this.targets.add(target).size);
    this.links.set(key, link);
    if (link.rel === "reply") this.reply = link;
  }

  addFromBody(body: string, firstLine: number | undefined): void {
    for (const { reference, line } of referencesInProse(body)) {
      const place = firstLine === undefined ? {} : { line: firstLine + line };
      if (!isReply(reference)) this.mention({ rel: "mention", reference, ...place });
      else if (!this.reply) this.add({ rel: "reply", reference, ...place });
      else if (!sameReference(reference, this.reply.reference)) this.add({ rel: "ref", reference, ...place });
    }
  }

  all(): Link[] {
    const mentions = [...this.mentions].filter(([target]) => !this.targets.has(target));
    return [...this.links.values(), ...mentions.map(([, link]) => link)];
  }

  writeTo(envelope: Envelope): void {
    for (const { rel, reference, tag } of this.links.values()) {
      if (rel === "reply") envelope.replyTo = reference;
      else {
        const field = rel === "supersedes" ? rel : tag ? "refs" : "bodyRefs";
        envelope[field] ??= [];
        envelope[field].push(reference);
      }
    }
  }

  // A mention is text, so any number of them is allowed. Only the first are indexed.
  private mention(link: Link): void {
    const target = bareReference(link.reference);
    if (this.mentions.size < limits.references && !this.mentions.has(target)) this.mentions.set(target, link);
  }
}
