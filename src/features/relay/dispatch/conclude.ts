import { writeWarning } from "../../../core/atp/write.js";
import { BusError } from "../../../core/errors.js";
import type { Call } from "../../../platform/call.js";
import type { Queryable } from "../../../platform/database/database.js";
import { recordArrival } from "../../memory/arrival.js";
import { keepHold } from "../../memory/holds.js";
import type { StoredContext } from "../../memory/queries/contexts.js";
import type { Dispatch } from "../queries/dispatches.js";
import { type Roster, rank } from "../routing/rank.js";
import { rounded } from "../trust/score.js";
import type { Ending } from "./converse.js";
import { assigned, moved, settled } from "./transitions.js";

const actor = "relay";

/** Records how an agent's turn ended, and gives the dispatch in its next state. `call` is the agent's own. */
export async function concluded(
  tx: Queryable,
  call: Call,
  dispatch: Dispatch,
  { outcome, note, answer, isKept }: Ending,
  task: StoredContext,
  roster: Roster,
): Promise<Dispatch> {
  const { bus } = call;
  if (answer?.refusal) {
    const { faults } = answer.refusal;
    const hold = await keepHold(tx, call, "remember", answer.submission, answer.refusal);
    const halted = await settled(bus, tx, dispatch, actor, "halted");
    return moved(bus, halted, "halted", writeWarning(faults, { hold }), { faults, hold });
  }
  const reply = answer && (await recordArrival(tx, call, answer.arrival).catch(unlessErased))?.key;
  if (outcome === "input-required") return moved(bus, dispatch, outcome, note, { reply });

  const { expectedSeconds, agentsPerTask } = roster.settings;
  const seconds = (bus.clock.now() - (dispatch.progress.exchange.startedAt ?? 0)) / 1000;
  const efficiencies: Record<string, number> = {
    completed: rounded(expectedSeconds / (expectedSeconds + seconds)),
    timeout: 0,
  };
  const ended = await settled(bus, tx, dispatch, actor, outcome, efficiencies[outcome]);
  if (outcome === "completed" || outcome === "canceled") return moved(bus, ended, outcome, note, { reply });

  const { attempts, deadline } = ended.progress;
  const isTooLate = deadline !== undefined && Date.parse(deadline) <= bus.clock.now();
  const mayGoOn =
    attempts.length < agentsPerTask && !isKept && !ended.canceling && !isTooLate && outcome !== "expired";
  const tried = attempts.map(({ agent }) => agent);
  const next = mayGoOn ? rank(roster, routedPart(task), tried) : undefined;
  const why = note ?? `${ended.progress.agent} ${outcome}.`;
  if (!next || "code" in next)
    return moved(bus, ended, outcome === "declined" ? outcome : "failed", why, { reply });
  return assigned(bus, tx, moved(bus, ended, "working", why), actor, next);
}

/** A reply that is dispatched is routed by the tags that it inherits, too. */
function routedPart({
  record,
  mode,
  priority,
  zone,
}: Pick<StoredContext, "record" | "mode" | "priority" | "zone">): Parameters<typeof rank>[1] {
  return {
    ...record,
    mode: mode ?? undefined,
    priority: priority ?? undefined,
    targetZone: zone ?? undefined,
  };
}

function unlessErased(error: unknown): undefined {
  if (error instanceof BusError && error.code === "erased") return undefined;
  throw error;
}
