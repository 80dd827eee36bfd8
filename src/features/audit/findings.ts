import { z } from "zod";
import { bandOf, scoreAt } from "../../core/context/reliability.js";
import { type ContextState, stateAt } from "../../core/context/state.js";
import type { Queryable } from "../../platform/database/database.js";
import { contextsByKey, type StoredContext } from "../memory/queries/contexts.js";
import type { StoredEvent } from "../memory/queries/events.js";
import type { StoredLink } from "../memory/queries/links.js";
import { asTheyWere } from "../memory/views.js";
import type { Lineage } from "./lineage.js";
import { doubtfulAmong, historiesUntil, linksFrom } from "./queries/lineage.js";

export const Finding = z.object({
  kind: z.enum([
    "unacknowledged_handoff",
    "ack_mismatch",
    "relied_on_stale",
    "relied_on_disputed",
    "relied_on_superseded",
    "relied_on_retracted",
    "rests_on_disputed",
    "rests_on_superseded",
    "rests_on_retracted",
  ]),
  id: z.string().describe("The context that it is about."),
  cause: z.string().optional().describe("The context that it relied or rests on."),
  message: z.string(),
});
export type Finding = z.infer<typeof Finding>;

export interface Page {
  root: StoredContext;
  contexts: StoredContext[];
  events: StoredEvent[];
  lineage: Lineage;
  asOf: number | undefined;
}

/** What an auditor looks for, among the contexts of one page. */
export async function findingsOf(db: Queryable, page: Page): Promise<Finding[]> {
  const then = await reliedOnThen(db, page);
  const known = new Set(
    then.map(({ kind, id, cause }) => `${kind.replace("relied", "rests")} ${id} ${cause}`),
  );
  const now = (await restsOnNow(db, page)).filter(
    ({ kind, id, cause }) => !known.has(`${kind} ${id} ${cause}`),
  );
  return [...then, ...page.contexts.flatMap((context) => handshakeFindings(context, page.events)), ...now];
}

function handshakeFindings({ key, id, record, state }: StoredContext, events: StoredEvent[]): Finding[] {
  const findings: Finding[] = [];
  const addressee = state.assignee ?? record?.to;
  const asksForAnswer =
    record?.signal === "handoff" || state.assignee || (record?.to && (record.expect || !record.replyTo));
  if (asksForAnswer && (state.handshake === "open" || state.handshake === "none")) {
    const message = `${id} was handed to ${addressee ?? "no one in particular"}, and never acknowledged.`;
    findings.push({ kind: "unacknowledged_handoff", id, message });
  }
  const wrong = events.find(({ context, kind }) => context === key && kind === "mismatched");
  if (wrong) {
    const since = state.handshake === "acknowledged" ? " A matching one stands." : "";
    const message = `${wrong.details?.agent ?? wrong.actor} answered ${id} with an acknowledgement that did not match.${since}`;
    findings.push({ kind: "ack_mismatch", id, message });
  }
  return findings;
}

/** A context relies on what it answers and refers to, unless it replaces that. */
function reliances(links: StoredLink[]): StoredLink[] {
  const pairOf = ({ source, target }: StoredLink): string => `${source} ${target}`;
  const replaced = new Set(links.filter(({ rel }) => rel === "supersedes").map(pairOf));
  return links.filter((link) => !replaced.has(pairOf(link)));
}

/** The state in which a decision found a context. Its own reference lifts the score, and so must not count. */
export function stateBefore(
  history: StoredEvent[],
  { hash, recordedAt }: Pick<StoredContext, "hash" | "recordedAt">,
): ContextState | undefined {
  const own = history.findIndex(({ facts }) => facts.source === hash);
  return stateAt(own < 0 ? history : history.slice(0, own), recordedAt);
}

/** The root is checked against all behind it. Any other decision, against what it points to, and against the root. */
async function reliedOnThen(db: Queryable, { root, contexts, lineage }: Page): Promise<Finding[]> {
  const decisions = contexts.filter(({ key, record }) => record?.mode === "Commit" && key !== root.key);
  const direct = reliances(
    await linksFrom(
      db,
      decisions.map(({ key }) => key),
    ),
  );
  const behindRoot = new Set([root.key]);
  for (const { source, target } of reliances(lineage.links).toReversed()) {
    if (behindRoot.has(source)) behindRoot.add(target);
  }
  // A decision that also rests on the successor knew that it was superseded.
  const known = new Set(
    lineage.links
      .filter(({ source, rel }) => rel === "supersedes" && behindRoot.has(source))
      .map(({ target }) => target),
  );

  const replacesRoot = new Set(
    lineage.links
      .filter(({ target, rel }) => rel === "supersedes" && target === root.key)
      .map(({ source }) => source),
  );
  const uponRoot = new Set([root.key]);
  for (const { source, target } of reliances(lineage.links)) {
    if (uponRoot.has(target) && !replacesRoot.has(source)) uponRoot.add(source);
  }

  const targetsOf = ({ key }: StoredContext): Set<number> =>
    new Set([
      ...direct.filter(({ source }) => source === key).map(({ target }) => target),
      ...(uponRoot.has(key) ? [root.key] : []),
    ]);
  const pairs = [
    ...contexts
      .filter(({ key }) => key !== root.key && behindRoot.has(key))
      .map(({ key }) => ({ decision: root, key })),
    ...decisions.flatMap((decision) => [...targetsOf(decision)].map((key) => ({ decision, key }))),
  ];
  const moments = new Map<number, number>();
  for (const { decision, key } of pairs)
    moments.set(key, Math.max(decision.recordedAt, moments.get(key) ?? 0));
  const histories = await historiesUntil(db, moments);
  const ids = new Map((await contextsByKey(db, [...moments.keys()])).map(({ key, id }) => [key, id]));

  return pairs.flatMap(({ decision: { id, hash, recordedAt, key: decisionKey }, key }) => {
    const state = stateBefore(histories.get(key) ?? [], { hash, recordedAt });
    if (!state || state.status === "erased") return [];
    const flaws = {
      superseded: state.status === "superseded" && !(decisionKey === root.key && known.has(key)),
      retracted: state.status === "retracted",
      disputed: state.disputes > 0,
      stale: bandOf(scoreAt(state, recordedAt)) === "stale",
    };
    const cause = ids.get(key);
    return (["superseded", "retracted", "disputed", "stale"] as const)
      .filter((flaw) => flaws[flaw])
      .map(
        (flaw): Finding => ({
          kind: `relied_on_${flaw}`,
          id,
          cause,
          message: `${id} relied on ${cause}, which was ${flaw} at the time.`,
        }),
      );
  });
}

/** Follows each context that is now known to be wrong forward, to the active ones that rest on it. */
async function restsOnNow(db: Queryable, { contexts, lineage, asOf }: Page): Promise<Finding[]> {
  const keys = lineage.steps.map(({ key }) => key);
  const doubtful = await asTheyWere(
    db,
    await doubtfulAmong(db, keys, asOf === undefined ? undefined : new Date(asOf)),
    asOf,
  );
  const wrong = new Map(
    doubtful
      .filter(
        ({ state }) => state.status === "superseded" || state.status === "retracted" || state.disputes > 0,
      )
      .map((one) => [one.key, one]),
  );

  // A correction clears what comes after it.
  const corrections = new Set(
    lineage.links
      .filter(({ rel }) => rel === "supersedes")
      .map(({ source, target }) => `${source} ${target}`),
  );
  const causes = new Map<number, StoredContext>();
  for (const { source, target } of reliances(lineage.links)) {
    const cause = wrong.get(target) ?? causes.get(target);
    if (cause && !causes.has(source) && !corrections.has(`${source} ${cause.key}`)) causes.set(source, cause);
  }
  return contexts.flatMap(({ key, id, state }): Finding[] => {
    const cause = causes.get(key);
    if (!cause || state.status !== "active") return [];
    const { status } = cause.state;
    const flaw = status === "superseded" || status === "retracted" ? status : "disputed";
    return [
      {
        kind: `rests_on_${flaw}`,
        id,
        cause: cause.id,
        message: `${id} rests on ${cause.id}, which is now ${flaw}.`,
      },
    ];
  });
}
