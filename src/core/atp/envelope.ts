import type { ContextRecord } from "../context/record.js";
import type { Attachment } from "./attachments.js";
import type { Fault } from "./faults.js";
import type { Parts } from "./statement.js";

/** Facts of delivery: kept on the arrival's event, and no part of the record. */
export interface Delivery {
  thread?: string;
  /** As `bareReference` gives it. */
  alias?: string;
  deadline?: string;
  hops?: number;
  expiresAt?: string;
}

/** A message with every value in canonical form, but whose references are not yet resolved to hashes. */
export interface Envelope extends Omit<ContextRecord, "v" | "attachments">, Delivery {
  /** The `reply_ctx_` references of the body that are not the reply target. They join `refs` in the record. */
  bodyRefs?: string[];
  /** Nothing in the body is read as a tag or a reference. */
  verbatim?: boolean;
  /** Secrets are taken out before the message is hashed, held or logged. */
  redact?: boolean;
  attachments?: Attachment[];
}

/** One use of a reference in a message. */
export interface Link {
  rel: "reply" | "ref" | "supersedes" | "mention";
  /** The same string that the envelope holds. */
  reference: string;
  tag?: string;
  line?: number;
}

export interface Reading {
  /** What could be read. It is whole only if there are no faults. */
  envelope: Envelope;
  links: Link[];
  faults: Fault[];
  /** Of the message itself, without what travelled beside it. */
  parts: Parts;
}
