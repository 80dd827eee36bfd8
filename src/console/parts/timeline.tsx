import type { JSX } from "preact";
import type { EventView } from "../../core/context/event.js";
import { ContextLink, Time, toneOf } from "./labels.js";

interface Props {
  events: EventView[];
  /** By id. With them, each event names its context. */
  nodes?: Map<string, { title: string; from?: string }>;
}

export function Timeline({ events, nodes }: Props): JSX.Element {
  return (
    <ol class="timeline">
      {events.map(({ kind, id = "", actor, recordedAt, facts, details }) => {
        const node = nodes?.get(id);
        const agent = details?.agent ?? (kind === "recorded" ? node?.from : undefined);
        return (
          <li key={`${id} ${kind} ${recordedAt} ${facts.source}`} class={toneOf(kind)}>
            <div>
              <strong>{kind}</strong> {facts.assignee && `to ${facts.assignee} `}
              {node && <ContextLink id={id}>{node.title}</ContextLink>}
            </div>
            {details?.reason && <q>{details.reason}</q>}
            <div class="muted small">
              {agent && agent !== actor ? `${agent}, through ${actor}` : actor} · <Time iso={recordedAt} />
              {facts.counts === false && " · changed nothing"}
            </div>
          </li>
        );
      })}
    </ol>
  );
}
