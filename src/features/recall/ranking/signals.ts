import { z } from "zod";

/** The names in `why` and `without`. */
export const Signal = z.enum([
  "words",
  "meaning",
  "neighbours",
  "thread",
  "links",
  "sender",
  "zone",
  "time",
  "substance",
  "form",
  "id",
  "correction",
  "reliability",
]);
export type Signal = z.infer<typeof Signal>;

/** What each signal added to a score. They sum to it. */
export type Shares = Partial<Record<Signal, number>>;
