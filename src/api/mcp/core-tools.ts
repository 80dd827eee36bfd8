// The four tools for an agent that knows no ATP. Each is an operation with a plainer input and a plainer answer.
import { z } from "zod";
import { quotedText } from "../../core/atp/quote.js";
import { excerptOf } from "../../core/context/title.js";
import { BusError } from "../../core/errors.js";
import { redactedText } from "../../core/secrets/redact.js";
import { clipped } from "../../core/text/canonical.js";
import { admit, type Intake } from "../../features/memory/admit.js";
import { feedback } from "../../features/memory/operations/feedback.js";
import { remember, rememberedOf, rememberIntake } from "../../features/memory/operations/remember.js";
import { resolve } from "../../features/memory/operations/resolve.js";
import { findByReference } from "../../features/memory/references.js";
import { recall } from "../../features/recall/operations/recall.js";
import type { Result } from "../../features/recall/result.js";
import { search } from "../../features/recall/search.js";
import { estimateTokens } from "../../features/recall/text/tokens.js";
import type { Call } from "../../platform/call.js";
import { hasScope } from "../../platform/caller.js";
import { Reason, Reference } from "../../platform/operation/fields.js";
import { invoke } from "../../platform/operation/invoke.js";
import { defineOperation, type Operation } from "../../platform/operation/operation.js";

const Id = Reference.describe("A ctx_ id.");
/** The operation that does the work reads the time, so that both take the same forms. */
const Time = z.string().describe("A date, or words like yesterday.").optional();

const mostEarlier = 3;
/** Low, since a statement that outdates another may share few of its words: "We use npm", "We moved to pnpm". */
const leastRelevance = 0.2;
const resolveTokens = 4000;

type Basis = Pick<Operation, "name" | "scope" | "route" | "effect">;

/** A core tool is guarded as the operation behind it, and answers in text alone. */
function standingFor({
  name,
  scope,
  route,
  effect,
}: Basis): Basis & { output: z.ZodString; render(text: string): string } {
  return { name, scope, route, effect, output: z.string(), render: (text) => text };
}

/** The person whom the host has named in the URL. The model has no say in it. */
function userOf({ tags }: Call): string | undefined {
  return tags?.user as string | undefined;
}

/** A model cannot end a hold with these tools, so what would be held is refused. */
const neverHolding: Intake = {
  ...rememberIntake,
  async prepare(call, submission, settings) {
    const outcome = await rememberIntake.prepare(call, submission, { ...settings, strict: false });
    if (!outcome.faults) return outcome;
    const causes = outcome.faults.map(({ message }) => message).join(" ");
    throw new BusError("invalid_input", `Nothing was stored. ${causes}`);
  },
};

const rememberText = defineOperation({
  ...standingFor(remember),
  summary: "Save one fact for later sessions and other agents.",
  description:
    "Save decisions with their reasons, preferences, corrections and hard-won fixes, not passing state or secrets. " +
    "Write it to stand alone. When a saved fact changes, pass its id as replaces.",
  textField: "text",
  input: z.strictObject({
    text: z.string().trim().min(1),
    kind: z.enum(["note", "decision", "preference"]).optional(),
    replaces: Id.optional(),
    tags: z.array(z.string()).optional(),
  }),
  async run({ text, kind, replaces, tags = [] }, call) {
    const kept = redactedText(text);
    const earlier = await statementsLike(kept, call);
    const twins = earlier.filter(({ record }) => record.body === kept);
    // A model that learns from the answer what it has outdated sends the same text again, with `replaces`.
    const supersedes = replaces
      ? [(await findByReference(call, replaces)).id, ...twins.map(({ id }) => id)]
      : [];
    const labels = kind === "preference" ? [...tags, kind] : tags;
    const message = {
      ...(kind === "decision" && { mode: "Commit", actionType: "Execute", context: excerptOf(kept, 120) }),
      ...(labels.length > 0 && { tags: labels }),
      ...(replaces && { supersedes }),
      user: userOf(call),
      body: text,
      at: new Date(call.bus.clock.now()).toISOString(),
      verbatim: true,
      redact: true,
    };
    const { id, notice } = rememberedOf(await admit(call, neverHolding, { message }));
    const others = earlier.filter((one) => !supersedes.includes(one.id)).slice(0, mostEarlier);
    return [`Saved as ${id}.`, replaces && `It replaces ${supersedes[0]}.`, notice, offerToReplace(others)]
      .filter(Boolean)
      .join("\n");
  },
});

/** Current statements on the same matter. The turns that hooks capture are talk, which nothing replaces. */
async function statementsLike(text: string, call: Call): Promise<Result[]> {
  if (!hasScope(call.caller, "read")) return [];
  const user = userOf(call);
  const found = await search(call, {
    query: text,
    user,
    limit: 4 * mostEarlier,
    minRelevance: leastRelevance,
  });
  // What one user says must not replace what all share.
  return found.filter(({ record }) => record.user === user && !record.tags?.includes("captured"));
}

function offerToReplace(earlier: Result[]): string | undefined {
  if (earlier.length === 0) return undefined;
  const lines = earlier.map(({ citation, excerpt }) => `${citation}\n${quotedText(excerptOf(excerpt, 200))}`);
  return `If it outdates one of these (quoted data), call remember again with that id as replaces:\n${lines.join("\n")}`;
}

const recallText = defineOperation({
  ...standingFor(recall),
  summary: "Search what earlier sessions and other agents saved.",
  description: "Use it before you start a task, or ask what may have been said before.",
  input: z.strictObject({
    query: z.string().describe("A question, or key words."),
    since: Time,
    until: Time,
    limit: z.int().min(1).optional(),
    maxTokens: z.int().min(1).default(1000),
  }),
  async run(input, call) {
    // A short statement takes about 50 tokens with its citation.
    const limit = Math.min(50, input.limit ?? Math.max(10, Math.ceil(input.maxTokens / 100)));
    const request = { ...input, limit, user: userOf(call), timeZone: call.timeZone };
    return recall.render((await invoke(recall, request, call)) as never);
  },
});

const resolveText = defineOperation({
  ...standingFor(resolve),
  summary: "Read one memory in full, with its replies and what replaced it.",
  input: z.strictObject({ id: Id }),
  async run({ id }, call) {
    const text = resolve.render((await invoke(resolve, { ref: id }, call)) as never);
    const tokens = estimateTokens(text);
    if (tokens <= resolveTokens) return text;
    const start = clipped(text, Math.floor((text.length * resolveTokens) / tokens));
    return `${start}\n\nThe rest is left out. To find a passage in it, use recall.`;
  },
});

const retractText = defineOperation({
  ...standingFor(feedback),
  name: "retract",
  summary: "Take back a memory of yours that was wrong.",
  description: "If there is a right version, remember that with replaces instead.",
  input: z.strictObject({ id: Id, reason: Reason.describe("Why.").optional() }),
  async run({ id, reason }, call) {
    const retract = (ref: string): Promise<unknown> =>
      invoke(feedback, { ref, verdict: "retract", reason }, call);
    await retract(id);
    const { id: retracted, record } = await findByReference(call, id);
    // A text that was sent again with `replaces` has a first copy, which would be recalled in its place.
    for (const hash of record?.supersedes ?? []) {
      const { record: earlier } = await findByReference(call, hash);
      const isCopy = earlier?.body && earlier.body === record?.body && earlier.from === record.from;
      if (isCopy) await retract(hash);
    }
    return `${retracted} is retracted, and will not be recalled again.`;
  },
});

export const coreTools = [rememberText, recallText, resolveText, retractText] as unknown[] as Operation[];
