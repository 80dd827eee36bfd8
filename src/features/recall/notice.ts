import { lexiconOf, valueIn } from "../../core/atp/lexicon.js";
import type { Call } from "../../platform/call.js";
import { selectSpace } from "../../platform/database/spaces.js";
import { settingsOf } from "../memory/settings.js";
import { recallConfigOf } from "./config.js";
import { embedderOf } from "./embedder.js";

/** A Mode as the space spells it, so that a synonym filters as it is stored. */
export async function knownMode(call: Call, mode: string): Promise<string | undefined> {
  return valueIn(lexiconOf((await settingsOf(call)).vocabulary), "mode", mode);
}

/** Why a recall found nothing, where the cause is a slip in the request or a model that is away. */
export async function noticeOf(
  call: Call,
  { mode, query }: { mode?: string; query: string },
): Promise<string | undefined> {
  if (!(await selectSpace(call.bus.db, call.space)))
    return `The space "${call.space}" is unknown: nothing was ever remembered in it. Check its name.`;
  if (mode === undefined || (await knownMode(call, mode))) return query ? modelNoticeOf(call) : undefined;
  const modes = new Set(lexiconOf((await settingsOf(call)).vocabulary).values.mode.values());
  return (
    `The Mode "${mode}" is unknown. \`mode\` keeps only contexts of one ATP Mode (${[...modes].join(", ")}), ` +
    "and does not choose a way to search. Leave it out to search all."
  );
}

function modelNoticeOf({ bus }: Call): string | undefined {
  const { state } = embedderOf(bus).status();
  if (state === "ready" || recallConfigOf(bus).model === "none") return undefined;
  return `Nothing was found by the query's words. It was not searched by meaning, because the model is ${state}.`;
}
