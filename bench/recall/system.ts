import type { Envelope } from "./sets.js";

/** Something that recalls. It sees envelopes and queries, and never a key or the evidence. */
export interface System {
  /** Its version and models. */
  description: string;
  variants: Variant[];
  /** Resolves once the envelopes can be searched. */
  load(space: string, envelopes: Envelope[]): Promise<void>;
  close(): Promise<void>;
}

/** One way to search a system, and one row of the table. */
export interface Variant {
  name: string;
  /** It takes seconds for a question, so `--sample` applies to it. */
  slow?: boolean;
  /** The best envelopes, as their positions in what `load` was given. */
  search(space: string, query: string, limit: number): Promise<number[]>;
}

const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

/** An envelope for a system that searches text alone: `Ada (8 May 2023): Hello`. */
export function textOf({ from, at, context, body }: Envelope): string {
  const label = [from, at && `(${DAY.format(new Date(at))})`].filter(Boolean).join(" ");
  const message = [context, body].filter(Boolean).join("\n");
  return label ? `${label}: ${message}` : message;
}
