import type { JSX } from "preact";
import type { Output } from "../../client/index.js";
import { sameAgent } from "../../core/context/agent.js";
import { counted } from "../../core/text/counted.js";
import { useLoad } from "../loading.js";
import { AgentList } from "../parts/agent-list.js";
import { Badge, Dotted, Facts, Figures, Time } from "../parts/labels.js";
import { Link } from "../parts/links.js";
import { Results } from "../parts/result.js";
import { Empty, Heading, Loaded } from "../parts/states.js";
import { useSession } from "../session.js";

type Speaker = Output<"speakers">["speakers"][number];

export function SpeakersPage(): JSX.Element {
  const { client } = useSession();
  const load = useLoad(() => Promise.all([client.speakers({ limit: 1000 }), client.agents()]), []);
  return (
    <>
      <Heading title="Speakers" about="Everyone who has said something in this space, the latest first." />
      <Loaded load={load}>
        {([{ speakers, truncated }, { agents }]) =>
          speakers.length === 0 ? (
            <Empty title="Nobody has spoken yet">Whoever sends a message appears here.</Empty>
          ) : (
            <>
              <ul class="card list">
                {speakers.map((speaker) => (
                  <SpeakerRow
                    key={`${speaker.named} ${speaker.name}`}
                    speaker={speaker}
                    isRegistered={speaker.named && agents.some(({ name }) => sameAgent(name, speaker.name))}
                  />
                ))}
              </ul>
              {truncated && <p class="muted">These are the latest {counted(speakers.length, "speaker")}.</p>}
            </>
          )
        }
      </Loaded>
    </>
  );
}

function SpeakerRow({ speaker, isRegistered }: { speaker: Speaker; isRegistered: boolean }): JSX.Element {
  const { name, named, contexts, decisions, disputed, lastSaidAt } = speaker;
  return (
    <li>
      <div class="row">
        <h3>
          <Link page="speakers" id={name}>
            {name}
          </Link>
        </h3>
        <Badge word={isRegistered && "registered"} />
        <Badge word={!named && "a caller that gave no name"} />
        <Badge word={disputed > 0 && "disputed"}>{disputed} disputed</Badge>
      </div>
      <p class="muted small">
        <Dotted>
          {counted(contexts, "context")}
          {decisions > 0 && counted(decisions, "decision")}
          <span>
            last spoke <Time iso={lastSaidAt} />
          </span>
        </Dotted>
      </p>
    </li>
  );
}

export function SpeakerPage({ name }: { name: string }): JSX.Element {
  const { client, may } = useSession();
  const load = useLoad(
    () => Promise.all([client.speakers({ name }), client.agents(), client.recall({ from: name, user: "*" })]),
    [name],
  );
  return (
    <>
      <Heading title={name} about={<Link page="speakers">All speakers</Link>}>
        {may("audit") && (
          <Link class="button" page="events" query={{ actor: name }}>
            Events and reads
          </Link>
        )}
      </Heading>
      <Loaded load={load}>
        {([{ speakers }, { agents }, { results, cursor }]) => {
          const speaker = speakers.find(({ named }) => named) ?? speakers[0];
          if (!speaker) return <Empty title="Nothing from this speaker is remembered" />;
          const registered = agents.filter((agent) => sameAgent(agent.name, name));
          return (
            <>
              <Figures
                rows={[
                  ["Contexts", speaker.contexts.toLocaleString()],
                  ["Decisions", speaker.decisions.toLocaleString()],
                  ["Disputed", speaker.disputed.toLocaleString()],
                ]}
              />
              <section class="card">
                <Facts
                  rows={[
                    ["First spoke", <Time key="first" iso={speaker.firstSaidAt} />],
                    ["Last spoke", <Time key="last" iso={speaker.lastSaidAt} />],
                    ["Sent through", speaker.actors.join(", ")],
                    ["Registered", registered.length > 0 ? "Yes" : "No, so no task is routed to it"],
                  ]}
                />
                {registered.length > 0 && <AgentList agents={registered} />}
              </section>
              {speaker.named ? (
                <h2>Said last</h2>
              ) : (
                <p class="notice">
                  This is the name of a caller whose messages have no <code>from</code>. Its events list them.
                </p>
              )}
              {results.length > 0 && <Results results={results} />}
              {cursor && (
                <Link class="button" page="search" query={{ from: name }}>
                  Search all that it said
                </Link>
              )}
            </>
          );
        }}
      </Loaded>
    </>
  );
}
