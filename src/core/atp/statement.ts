import type { Attachment } from "./attachments.js";
import type { Fault } from "./faults.js";
import type { Style } from "./tag-line.js";
import type { Tag } from "./tags.js";

/** One tag as a message wrote it, in any dialect. */
export interface Statement {
  name: string;
  /** Absent if the vocabulary lacks the name. */
  tag: Tag | undefined;
  value: string | string[];
  /** Under an unknown name in JSON: the value as it was given. */
  given?: unknown;
  line?: number;
  style?: Style;
}

/** A message taken apart, before any value is checked. All its text is NFC with LF line ends. */
export interface Parts {
  statements: Statement[];
  body: string;
  /** The line on which the body starts, in a message that was text. */
  bodyLine?: number;
  /** Its header has neither a Mode nor a mark, as in `Context: the export was slow.` */
  mayBeProse?: boolean;
  attachments?: Attachment[];
  faults?: Fault[];
}
