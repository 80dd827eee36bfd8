import type { Envelope } from "./envelope.js";
import type { Fault } from "./faults.js";
import type { Tag } from "./tags.js";

/** One tag as a message wrote it, in any dialect. */
export interface Statement {
  name: string;
  /** Absent if the vocabulary lacks the name. */
  tag: Tag | undefined;
  value: string | string[];
  line?: number;
}

/** A message taken apart, before any value is checked. All its text is NFC with LF line ends. */
export interface Parts {
  statements: Statement[];
  body: string;
  /** The line on which the body starts, in a message that was text. */
  bodyLine?: number;
  attachments?: Envelope["attachments"];
  faults?: Fault[];
}
