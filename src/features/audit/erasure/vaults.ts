import { z } from "zod";
import type { Call } from "../../../platform/call.js";
import { advanceLog } from "../../../platform/database/log.js";
import { listMirrors } from "../queries/mirrors.js";

export const InVaults = z.object({
  notesLeft: z
    .array(z.string())
    .describe("Notes in the bus's own vault that keep a person's own words about it."),
  notClean: z.array(z.string()).describe("A sentence on each vault that may still have the text."),
});
export type InVaults = z.infer<typeof InVaults>;

/** Waits briefly for the bus's own vault to follow an erasure, and says what is left in it and in the others. */
export async function leftInVaults({ bus, space }: Call, ids: string[]): Promise<InVaults> {
  if (ids.length === 0) return { notesLeft: [], notClean: [] };
  const size = await advanceLog(bus.db, space);
  const own = await bus.collaborators.ownMirror(bus)?.followErasure(space, ids);
  const others = (await listMirrors(bus.db, space, new Date(0)))
    .filter(({ position }) => position < size)
    .map(
      ({ name, reportedAt }) =>
        `The vault that ${name} syncs keeps the text until it has caught up. It last reported at ${reportedAt.toISOString()}.`,
    );
  return {
    notesLeft: own?.notesLeft ?? [],
    notClean: own?.notClean ? [own.notClean, ...others] : others,
  };
}

export function linesOnVaults({ notesLeft, notClean }: InVaults): string[] {
  return [
    ...notClean.map((sentence) => `Not yet clean: ${sentence}`),
    ...(notesLeft.length > 0 ? ["These notes keep a person's own words, and were left:"] : []),
    ...notesLeft.map((note) => `- ${note}`),
  ];
}
