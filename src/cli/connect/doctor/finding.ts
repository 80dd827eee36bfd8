/** One thing that `doctor` looked at. */
export interface Finding {
  subject: string;
  /** A note is worth knowing, and no fault. */
  state: "ok" | "note" | "problem";
  message: string;
  /** What to do about it. */
  remedy?: string;
}

export function ok(subject: string, message: string): Finding {
  return { subject, state: "ok", message };
}

export function note(subject: string, message: string, remedy?: string): Finding {
  return { subject, state: "note", message, remedy };
}

export function problem(subject: string, message: string, remedy: string): Finding {
  return { subject, state: "problem", message, remedy };
}
