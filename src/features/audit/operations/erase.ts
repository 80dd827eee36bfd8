import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import type { Call } from "../../../platform/call.js";
import { criteriaFields, HoldId, Reason, Reference } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { findHold } from "../../memory/holds.js";
import { idsOf } from "../../memory/queries/contexts.js";
import { flushReads } from "../../memory/read-log.js";
import { findByReference } from "../../memory/references.js";
import { catchUpWords } from "../../recall/index-words.js";
import { newestDocuments } from "../../recall/queries/words.js";
import { filterOf } from "../../recall/search.js";
import { eraseContexts, eraseHold } from "../erase.js";

const contextsInBatch = 200;
const idsListed = 1000;

const NotesLeft = z
  .array(z.string())
  .describe("Notes in the bus's own vault that keep a person's own words about it.");

async function notesLeftBy({ bus, space }: Call, ids: string[]): Promise<string[]> {
  bus.signals.emit("committed");
  return (await bus.collaborators.ownMirror(bus)?.notesLeft(space, ids)) ?? [];
}

function leftLines(notes: string[]): string {
  return notes.length > 0
    ? `\nThese notes keep a person's own words, and were left:\n${notes.map((note) => `- ${note}`).join("\n")}`
    : "";
}

export const erase = defineOperation({
  name: "erase",
  summary: "Remove a context's text for good. A tombstone keeps its links and proofs valid.",
  scope: "admin",
  route: "DELETE /v1/contexts/{ref}",
  effect: "destroys",
  audience: "agents",
  examples: ['As a data part: {"skill": "erase", "ref": "ctx_4df3a91c07be52d8"}'],
  input: z.strictObject({
    ref: Reference,
    reason: Reason.optional(),
    dryRun: z.boolean().default(false).describe("Only say what would be erased."),
  }),
  output: z.object({
    id: z.string(),
    status: z.string(),
    erased: z.boolean().describe("By this call."),
    notesLeft: NotesLeft,
  }),
  async run({ ref, reason, dryRun }, call) {
    const { key, id, state } = await findByReference(call, ref);
    if (dryRun) return { id, status: state.status, erased: false, notesLeft: [] };
    await flushReads(call);
    const erased = await eraseContexts(call, [key], reason);
    return { id, status: "erased", erased: erased.length > 0, notesLeft: await notesLeftBy(call, [id]) };
  },
  render: ({ id, status, notesLeft }) =>
    status === "erased" ? `${id} is erased.${leftLines(notesLeft)}` : `${id} would be erased.`,
});

export const eraseMany = defineOperation({
  name: "eraseMany",
  summary: "Erase every context that passes a filter, or one hold.",
  scope: "admin",
  route: "POST /v1/erase",
  effect: "destroys",
  input: z.strictObject({
    ...criteriaFields,
    hold: HoldId.optional().describe("A hold to erase, in place of a filter."),
    reason: Reason.optional(),
    dryRun: z.boolean().default(false).describe("Only say what would be erased."),
  }),
  output: z.object({
    dryRun: z.boolean(),
    count: z.number(),
    ids: z.array(z.string()).describe(`The first ${idsListed}.`),
    notesLeft: NotesLeft,
  }),
  async run({ hold, reason, dryRun, ...criteria }, call) {
    const { db } = call.bus;
    if (Object.values(criteria).some((value) => value !== undefined) === (hold !== undefined)) {
      throw new BusError(
        "invalid_input",
        "Give either a hold, or at least one of mode, from, zone, thread, since and until.",
      );
    }
    if (hold !== undefined) {
      const { id } = await findHold(call, hold);
      if (!dryRun) await eraseHold(call, id);
      return { dryRun, count: 1, ids: [id], notesLeft: dryRun ? [] : await notesLeftBy(call, [id]) };
    }

    await flushReads(call);
    await catchUpWords(call.bus, call.space);
    const filter = filterOf(call, criteria);
    // All are found first: erasing a parent takes its zone from its replies, which would then be missed.
    const keys: number[] = [];
    for (let page = await newestDocuments(db, filter, undefined, 5000); page.length > 0; ) {
      keys.push(...page.map(({ key }) => key));
      page = await newestDocuments(db, filter, page.at(-1), 5000);
    }
    if (dryRun)
      return {
        dryRun,
        count: keys.length,
        ids: [...(await idsOf(db, keys.slice(0, idsListed))).values()],
        notesLeft: [],
      };

    const ids: string[] = [];
    for (let start = 0; start < keys.length; start += contextsInBatch) {
      ids.push(...(await eraseContexts(call, keys.slice(start, start + contextsInBatch), reason)));
    }
    return {
      dryRun,
      count: ids.length,
      ids: ids.slice(0, idsListed),
      notesLeft: await notesLeftBy(call, ids),
    };
  },
  render: ({ dryRun, count, ids, notesLeft }) =>
    [...ids, `${count} ${dryRun ? "would be" : "are"} erased.${leftLines(notesLeft)}`].join("\n"),
});
