import type { JSX } from "preact";
import type { Output } from "../../client/index.js";
import { counted } from "../../core/text/counted.js";
import { useLoad, usePages } from "../loading.js";
import { FilterForm, SpanFilters, TextFilter } from "../parts/filters.js";
import { Badge, Time } from "../parts/labels.js";
import { ContextLink, Link } from "../parts/links.js";
import { Empty, Heading, Loaded, More } from "../parts/states.js";
import { actorOf, wordsFor } from "../parts/timeline.js";
import { hrefOf, type Place } from "../place.js";
import { useSession } from "../session.js";
import { spanOf } from "../times.js";

type LoggedEvent = Output<"events">["events"][number];

const usualKinds = [
  ...["recorded", "repeated", "superseded", "retracted", "erased", "confirmed", "disputed", "pinned"],
  ...["acknowledged", "assigned", "held", "arbitrated", "configured", "registered", "read"],
];
/** Of each read, in the read log. Among other events, a read takes one line. */
const contextsListed = 3;

interface RowProps {
  event: LoggedEvent;
  titles: Record<string, string>;
  listed: number;
}

export function EventsPage({ place }: { place: Place }): JSX.Element {
  const { may } = useSession();
  const isReadLog = place.query.kind === "read";
  return (
    <>
      <Heading
        title={isReadLog ? "Read log" : "Events"}
        about={
          isReadLog
            ? "Who asked for what, and which contexts they were given."
            : "All that has happened in this space, the latest first. Each event has its number in the ledger."
        }
      >
        <nav class="switch" aria-label="Kinds of event">
          {Object.entries({ "": "All events", read: "Read log" }).map(([kind, name]) => (
            <a
              key={kind}
              href={hrefOf({ ...place, query: { ...place.query, kind } })}
              aria-current={(kind === "read") === isReadLog}
            >
              {name}
            </a>
          ))}
        </nav>
      </Heading>
      {may("audit") ? (
        <>
          <FilterForm place={place} name="Filters">
            <div class="filters">
              <TextFilter place={place} name="kind" label="Kind" suggestions={usualKinds} />
              <TextFilter place={place} name="actor" label="Who" placeholder="Anyone" />
              <TextFilter place={place} name="ref" label="Context" placeholder="ctx_…" />
              <SpanFilters place={place} />
              <button type="submit">Filter</button>
            </div>
          </FilterForm>
          {isReadLog && <ReadLogState />}
          <Events key={JSON.stringify(place.query)} query={place.query} />
        </>
      ) : (
        <Empty title="This key may not audit">The events and the read log need the audit scope.</Empty>
      )}
    </>
  );
}

function ReadLogState(): JSX.Element | null {
  const { client, space } = useSession();
  const { value } = useLoad(() => client.settings(), []);
  return value?.settings.readLog === false ? (
    <p class="notice warn">
      This space does not log reads at present. An admin turns that on with{" "}
      <code>ctxbus spaces set --read-log --space {space}</code>
    </p>
  ) : null;
}

function Events({ query }: { query: Place["query"] }): JSX.Element {
  const { client } = useSession();
  const { kind, actor, ref } = query;
  const list = usePages((cursor?: number) =>
    client.events({ kind, actor, ref, ...spanOf(query), limit: 50, cursor }),
  );
  return (
    <Loaded load={list}>
      {(pages) =>
        pages[0]?.events.length === 0 ? (
          <Empty title="No event matches" />
        ) : (
          <>
            <ol class="card list">
              {pages.flatMap(({ events, titles }) =>
                events.map((event) => (
                  <EventRow
                    key={event.index}
                    event={event}
                    titles={titles}
                    listed={kind === "read" ? contextsListed : 0}
                  />
                )),
              )}
            </ol>
            <More pages={list}>Show earlier events</More>
          </>
        )
      }
    </Loaded>
  );
}

function EventRow({ event, titles, listed }: RowProps): JSX.Element {
  const { kind, index, id, recordedAt, facts, details } = event;
  return (
    <li class="event">
      <div>
        <Badge word={kind}>{wordsFor(kind)}</Badge>
      </div>
      <div>
        {kind === "read" && <Read event={event} titles={titles} listed={listed} />}
        {id && <ContextLink id={id}>{titles[id]}</ContextLink>}
        {facts.hold && (
          <p>
            <Link page="holds" id={facts.hold}>
              <code>{facts.hold}</code>
            </Link>{" "}
            {typeof facts.outcome === "string" && `was ${facts.outcome}`}
          </p>
        )}
        {facts.assignee && <p>{id ? `to ${facts.assignee}` : facts.assignee}</p>}
        {!id && !facts.hold && !facts.assignee && kind !== "read" && <p>This space</p>}
        {details?.reason && (
          <p>
            <q>{details.reason}</q>
          </p>
        )}
      </div>
      <div class="muted small">
        <p>
          {actorOf(event)} · no. {index}
        </p>
        <Time iso={recordedAt} />
      </div>
    </li>
  );
}

function Read({ event: { facts, details }, titles, listed }: RowProps): JSX.Element {
  const ids = (facts.contexts ?? []) as string[];
  const links = (some: string[]): JSX.Element => (
    <ul class="small">
      {some.map((id) => (
        <li key={id}>
          <ContextLink id={id}>{titles[id]}</ContextLink>
        </li>
      ))}
    </ul>
  );
  return (
    <>
      <p>
        {String(facts.operation)} {typeof details?.query === "string" && <q>{details.query}</q>} gave{" "}
        {ids.length === 0 ? "nothing" : counted(ids.length, "context")}
      </p>
      {links(ids.slice(0, listed))}
      {ids.length > listed && (
        <details>
          <summary>{listed > 0 ? `${ids.length - listed} more` : "Which?"}</summary>
          {links(ids.slice(listed))}
        </details>
      )}
    </>
  );
}
