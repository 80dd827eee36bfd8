import type { JSX } from "preact";
import type { EventView } from "../../core/context/event.js";
import { Time, toneOf } from "./labels.js";
import { ContextLink } from "./links.js";

interface Props {
  events: EventView[];
  /** By id. With them, each event names its context. */
  nodes?: Map<string, { title: string; from?: string }>;
}

/** `legalHoldSet` is "legal hold set". */
export function wordsFor(kind: string): string {
  return kind === "unsaid"
    ? "erased in part"
    : kind.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

/** The caller, after the agent that it spoke for. */
export function actorOf({ actor, details }: EventView, sender?: string): string {
  const agent = details?.agent ?? sender;
  return agent && agent !== actor ? `${agent}, through ${actor}` : actor;
}

export function Timeline({ events, nodes }: Props): JSX.Element {
  return (
    <ol class="timeline">
      {events.map((event, place) => {
        const { kind, id = "", recordedAt, facts, details } = event;
        const node = nodes?.get(id);
        return (
          <li key={place} class={toneOf(kind)}>
            <div>
              <strong>{wordsFor(kind)}</strong> {facts.assignee && `to ${facts.assignee} `}
              {node && <ContextLink id={id}>{node.title}</ContextLink>}
            </div>
            {details?.reason && <q>{details.reason}</q>}
            <div class="muted small">
              {actorOf(event, kind === "recorded" ? node?.from : undefined)} · <Time iso={recordedAt} />
              {facts.counts === false && " · changed nothing"}
            </div>
          </li>
        );
      })}
    </ol>
  );
}
