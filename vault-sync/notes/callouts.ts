import type { EventView } from "../../src/core/context/event.js";
import type { ContextView } from "../../src/core/context/view.js";
import { inertLine } from "../format/inert.js";
import { callout, momentOf } from "./wording.js";

const objectionsShown = 20;

/** Whether `stateCallouts` needs the context's history. */
export function hasObjections({ record, reliability, status }: ContextView): boolean {
  return record !== undefined && (reliability.disputed || status === "retracted");
}

/** What a reader should know before the text. */
export function stateCallouts(view: ContextView, successors: string[], history: EventView[]): string[] {
  const { status, reliability, handshake } = view;
  if (status === "erased") {
    return [callout("[!failure] Erased", "Its text is gone from the bus. Its links and its proof remain.")];
  }
  const retractions = history.filter(({ kind }) => kind === "retracted").slice(0, 1);
  const isActive = status === "active";
  return [
    status === "retracted" &&
      callout("[!failure] Retracted", ...objections(retractions), "", "It is no longer recalled."),
    status === "superseded" && callout("[!warning] Superseded", `Read ${successors.join(" and ")} instead.`),
    reliability.disputed && callout("[!danger] Disputed", ...objections(standingDisputes(history))),
    handshake === "open" && isActive && callout("[!question] Waiting for an answer"),
    handshake === "declined" && callout("[!failure] Declined"),
    handshake === "mismatched" && callout("[!warning] The acknowledgement did not match"),
    reliability.band === "stale" &&
      isActive &&
      callout("[!caution] Stale", "If it still holds, set the verdict to confirm."),
  ].flatMap((shown) => shown || []);
}

function judgeOf({ details, actor }: EventView): string {
  return details?.agent ?? actor;
}

/** Whoever confirms a context takes back their own disputes of it. */
function standingDisputes(history: EventView[]): EventView[] {
  let standing: EventView[] = [];
  for (const event of history) {
    if (event.kind === "disputed") standing.push(event);
    if (event.kind !== "confirmed") continue;
    standing = standing.filter((dispute) => judgeOf(dispute).toLowerCase() !== judgeOf(event).toLowerCase());
  }
  return standing;
}

function objections(events: EventView[]): string[] {
  const lines = events.slice(-objectionsShown).map((event) => {
    const reason = inertLine(event.details?.reason ?? "") || "no reason was given.";
    return `- By ${inertLine(judgeOf(event))}, ${momentOf(event.recordedAt)}: ${reason}`;
  });
  return events.length > lines.length
    ? [...lines, `- And ${events.length - lines.length} before these.`]
    : lines;
}

/** The facts that are seldom needed, folded. */
export function recordCallout(view: ContextView): string {
  const { record, effective, reliability } = view;
  const rows: [string, unknown][] = [
    ["Priority", effective.priority],
    ["Action", record?.actionType],
    ["Signal", record?.signal],
    ["Handshake", view.handshake === "none" ? undefined : view.handshake],
    ["Topic", record?.topic],
    ["Tags", record?.tags?.join(", ")],
    ...Object.entries(record?.metadata ?? {}).map(([name, value]): [string, unknown] => [
      `Metadata ${name}`,
      value,
    ]),
    [
      "Reliability",
      `${reliability.band}, with a half-life of ${Number(reliability.halfLifeDays.toFixed(1))} days`,
    ],
  ];
  const lines = (record ? rows : []).flatMap(([name, value]) => {
    if (value === undefined) return [];
    return `- ${inertLine(name)}: ${inertLine(typeof value === "string" ? value : JSON.stringify(value))}`;
  });
  return callout(
    "[!info]- Record",
    `- Id: ${view.id}`,
    ...lines,
    `- Recorded: ${momentOf(view.recordedAt)}, through ${inertLine(view.actor)}`,
    `- Hash: ${view.hash}`,
  );
}
