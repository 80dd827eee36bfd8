import type { JSX } from "preact";
import { counted } from "../../core/text/counted.js";
import { usePages } from "../loading.js";
import { FilterForm, TextFilter } from "../parts/filters.js";
import { Dotted, Time } from "../parts/labels.js";
import { Link, SpeakerLink } from "../parts/links.js";
import { Empty, Heading, Loaded, More } from "../parts/states.js";
import type { Place } from "../place.js";
import { useSession } from "../session.js";

export function ThreadsPage({ place }: { place: Place }): JSX.Element {
  return (
    <>
      <Heading title="Threads" about="The conversations in this space, the latest first.">
        <FilterForm place={place} name="Filters">
          <div class="filters">
            <TextFilter place={place} name="user" label="User" placeholder="Everyone" />
          </div>
        </FilterForm>
      </Heading>
      <Threads key={place.query.user} user={place.query.user} />
    </>
  );
}

function Threads({ user }: { user?: string }): JSX.Element {
  const { client } = useSession();
  const list = usePages((cursor?: string) => client.threads({ user: user ?? "*", cursor }));
  return (
    <Loaded load={list}>
      {(pages) =>
        pages[0]?.threads.length === 0 ? (
          <Empty title="There is no thread">
            Messages that are sent with the same <code>thread</code> appear here as one conversation.
          </Empty>
        ) : (
          <>
            <ul class="card list">
              {pages
                .flatMap(({ threads }) => threads)
                .map(({ thread, title, messages, speakers, lastSaidAt }) => (
                  <li key={thread}>
                    <h3>
                      <Link page="threads" id={thread} query={{ user: user ?? "" }}>
                        {title}
                      </Link>
                    </h3>
                    <p class="muted small">
                      <Dotted>
                        <code>{thread}</code>
                        {counted(messages, "message")}
                        {speakers.map((name) => (
                          <SpeakerLink key={name} name={name} />
                        ))}
                        <Time iso={lastSaidAt} />
                      </Dotted>
                    </p>
                  </li>
                ))}
            </ul>
            <More pages={list}>Show earlier threads</More>
          </>
        )
      }
    </Loaded>
  );
}
