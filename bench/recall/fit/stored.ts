import { fileURLToPath } from "node:url";
import { z } from "zod";
import type { Client } from "../../../src/client/index.js";
import { embedderOf } from "../../../src/features/recall/embedder.js";
import type { Bus } from "../../../src/platform/bus.js";
import { drained } from "../../support/server.js";
import { readJsonLines } from "../json-lines.js";
import type { Envelope, Part, RetrievalSet } from "../sets.js";

/** A part that a bus has remembered. Whatever is fitted on its `fold` is left out when it is scored. */
export interface StoredPart extends Part {
  set: string;
  fold: string;
  /** The id of the context with each key. */
  ids: Map<string, string>;
}

const WrittenCase = z.object({
  corrects: z.boolean(),
  query: z.string(),
  earlier: z.string(),
  later: z.string(),
  thread: z.string().optional(),
});

const folds = 5;

/** The project's own model-labelled pairs of statements. The later one corrects the earlier, or only looks like it. */
export async function writtenSet(name: "fitted" | "unseen"): Promise<RetrievalSet> {
  const file = fileURLToPath(new URL(`corrections-${name}.jsonl`, import.meta.url));
  const parts = (await readJsonLines(file, WrittenCase)).map(
    ({ corrects, query, earlier, later, thread }, index) => ({
      name: `${name}-${index % folds}`,
      space: `${name}-${index}`,
      keys: ["earlier", "later"],
      envelopes: [earlier, later].map((body, day): Envelope => ({ body, thread, at: `2026-01-0${day + 1}` })),
      questions: [
        { query, evidence: corrects ? ["later"] : ["earlier"], stale: corrects ? ["earlier"] : [] },
      ],
    }),
  );
  return { name: `written pairs, ${name}`, parts, questions: [] };
}

/** A set of one part is divided by its questions. Two that ask for each other's context stay together. */
function foldsOf(part: Part): Part[] {
  const foldOf = ({ evidence, ignore }: Part["questions"][number]): number =>
    Math.min(...[...evidence, ignore ?? []].flat().map((key) => part.keys.indexOf(key))) % folds;
  return Array.from({ length: folds }, (_, fold) => ({
    ...part,
    name: `${part.name}-${fold}`,
    questions: part.questions.filter((question) => foldOf(question) === fold),
  }));
}

/** The ids of a space's arrivals, in order. */
async function idsIn({ db }: Bus, space: string): Promise<string[]> {
  const rows = await db.query<{ id: string }>(
    "select id from ctxbus.arrivals a join ctxbus.contexts on key = context where a.space = $1 order by event",
    [space],
  );
  return rows.map(({ id }) => id);
}

/** Remembers what the database does not have from an earlier run, and waits until all is embedded. */
export async function store(bus: Bus, client: Client, sets: RetrievalSet[]): Promise<StoredPart[]> {
  const stored: StoredPart[] = [];
  const written: string[] = [];
  for (const { name: set, parts } of sets) {
    console.error(`Remembering ${set}`);
    for (const part of parts) {
      const { space, envelopes, keys } = part;
      const ids = await idsIn(bus, space);
      if (ids.length < envelopes.length) written.push(space);
      while (ids.length < envelopes.length) {
        const contexts = envelopes.slice(ids.length, ids.length + 500);
        ids.push(...(await client.rememberMany({ contexts }, { space })).results.map(({ id }) => id));
      }
      const pairs = keys.map((key, index): [string, string] => [key, ids[index] as string]);
      for (const fold of parts.length > 1 ? [part] : foldsOf(part))
        stored.push({ ...fold, set, fold: `${set}/${fold.name}`, ids: new Map(pairs) });
    }
  }
  for (const space of written) await drained({ client }, space);
  await embedderOf(bus).tried;
  const { state, problem } = embedderOf(bus).status();
  if (state !== "ready") throw new Error(`The model did not load. ${problem}`);
  return stored;
}
