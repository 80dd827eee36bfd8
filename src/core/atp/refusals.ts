import { BusError } from "../errors.js";
import { limits } from "../limits.js";
import { clipped } from "../text/canonical.js";

const limitTexts = {
  textBytes: `A message may have ${limits.textBytes / 2 ** 20} MiB of text. Split it, or send the bulk as an attachment.`,
  attachmentBytes: `A message may have ${limits.attachmentBytes / 2 ** 20} MiB of attachments. Give a url for a larger file.`,
  metadataBytes: `A message may have ${limits.metadataBytes / 1024} KiB of metadata. Send more as an attachment.`,
  tags: `A message may have ${limits.tags} tags.`,
  references: `A message may have ${limits.references} references.`,
  nameLength: `A name may have ${limits.nameLength} characters.`,
};

export function assertWithin(limit: keyof typeof limitTexts, amount: number, subject = "This message"): void {
  if (amount <= limits[limit]) return;
  throw new BusError("limit_exceeded", `${subject} is over a limit. ${limitTexts[limit]}`, { limit });
}

export function wrongType(path: string, expected: string, value: unknown): BusError {
  const field = clipped(path);
  const subject = field ? `The field ${field}` : "A message";
  return new BusError(
    "invalid_input",
    `${subject} must be ${expected}, not ${typeOf(value)}.`,
    field ? { field } : {},
  );
}

function typeOf(value: unknown): string {
  if (value === null || value === undefined) return "nothing";
  if (Array.isArray(value)) return "a list";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}
