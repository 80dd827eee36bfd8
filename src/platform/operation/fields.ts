import { z } from "zod";
import { limits } from "../../core/limits.js";

/** An id as it is copied from an answer: in brackets or quotes, with a full stop, or as a resource's URI. */
const wrappedId = /^(?:ctxbus:\/\/contexts\/|[[(<`"'*#]*)((?:reply_)?ctx_[0-9a-f]{16,64})[\])>`"'*.,]*$/i;

export const Reference = z
  .string()
  .trim()
  .overwrite((text) => text.replace(wrappedId, "$1"))
  .min(1)
  .max(limits.nameLength + "reply_ctx_".length)
  .describe("A ctx_ or reply_ctx_ reference: an id, a hash, an alias or a unique prefix.");

/** The name of an agent or a thread. */
export const Name = z.string().trim().normalize("NFC").min(1).max(limits.nameLength);

/** Who a read is for. `isVisibleTo` is the rule. */
export const UserScope = Name.describe(
  "Also what belongs to this user, or `*` for all. By default, only what is shared.",
);

/** Labels to filter by, in the form that a record has them. */
export const Tags = z.array(Name).max(limits.tags).describe("Only contexts with all of these tags.");

/** The fields that take a time, for `coerced` to find. */
export const timeFields = z.registry<{ takesWholeDay: boolean }>();

const dayMs = 86_400_000;

/** Parses to milliseconds since the epoch. A time without a zone is in UTC, and a date is its first moment. */
export const Instant = z
  .string()
  .trim()
  .transform(millisecondsOf)
  .describe("An ISO 8601 time or date.")
  .register(timeFields, { takesWholeDay: false });

/** The end of a span. As `Instant`, but a date includes its whole day. */
export const Until = z
  .string()
  .trim()
  .transform((text, context) => {
    const start = millisecondsOf(text, context);
    return z.iso.date().safeParse(text).success ? start + dayMs - 1 : start;
  })
  .describe("An ISO 8601 time, or a date with all of its day.")
  .register(timeFields, { takesWholeDay: true });

function millisecondsOf(text: string, context: z.RefinementCtx): number {
  // In a query string, an unescaped + arrives as a space.
  const iso = text.replace(/(T[\d:.]+) (\d\d:\d\d)$/, "$1+$2").replace(" ", "T");
  const zoned = /T[\d:.]+$/.test(iso) ? `${iso}Z` : iso;
  if (isoMoment.safeParse(zoned).success && !zoned.startsWith("0000")) return Date.parse(zoned);
  context.addIssue({
    code: "custom",
    message: "expected a time such as 2026-03-01T10:00:00Z, 2026-03-01 or yesterday",
  });
  return z.NEVER;
}

const isoMoment = z.union([
  z.iso.datetime({ offset: true }),
  z.iso.datetime({ offset: true, precision: -1 }),
  z.iso.date(),
]);

export const Zone = z.string().trim().min(1).max(1024).describe("Only contexts in this zone, or below it.");

export const HoldId = z.string().trim().min(1).max(64).describe("The hold's id.");

export const Reason = z.string().trim().max(10_000).describe("Why. It is kept in the ledger.");

export function pageSize(usual: number, most: number): z.ZodDefault<z.ZodInt> {
  return z.int().min(1).max(most, `the limit is ${most}`).default(usual).describe(`How many, up to ${most}.`);
}

/** Which contexts an operation is about. Thread and time match any of a context's arrivals. */
export const criteriaFields = {
  mode: Name.optional().describe("Only contexts of this Mode."),
  from: Name.optional().describe("Only contexts from this agent."),
  zone: Zone.optional(),
  thread: Name.optional().describe("Only contexts in this thread."),
  since: Instant.optional().describe("Only what was said at this time or later."),
  until: Instant.optional().describe("Only what was said at this time or earlier."),
};
