import type { JSX } from "preact";
import type { ContextView } from "../../client/index.js";
import { titleOf } from "../../core/context/title.js";
import type { Neighbour } from "../../core/context/view.js";
import { counted } from "../../core/text/counted.js";
import { useAction, useLoad } from "../loading.js";
import { Badge, Facts, StateBadges, save, Time } from "../parts/labels.js";
import { ContextLink, Link, Scopes, SpeakerLink, ThreadLink } from "../parts/links.js";
import { Markdown } from "../parts/markdown.js";
import { ReliabilityPlot } from "../parts/reliability-plot.js";
import { AsOfNotice, Loaded, Outcome } from "../parts/states.js";
import { Timeline } from "../parts/timeline.js";
import { Verdicts } from "../parts/verdicts.js";
import type { Place } from "../place.js";
import { useSession } from "../session.js";

const relations = { reply: "Answers", ref: "Refers to", supersedes: "Supersedes", mention: "Mentions" };

export function ContextPage({ place, reference }: { place: Place; reference: string }): JSX.Element {
  const { client, may } = useSession();
  const { asOf } = place.query;
  const load = useLoad(async () => {
    const view = await client.resolve({ ref: reference, asOf });
    return { view, history: await client.history({ ref: view.id }) };
  }, [reference, asOf]);
  const wasKnown = ({ recordedAt }: { recordedAt: string }): boolean =>
    !asOf || Date.parse(recordedAt) <= Date.parse(asOf);

  return (
    <Loaded load={load} place={place}>
      {({ view, history }) => (
        <>
          <Heading view={view} asOf={asOf} />
          <AsOfNotice place={place} />
          {view.status === "retracted" && (
            <p class="notice bad">
              This was taken back. It is no longer recalled, and stays here for the record.
            </p>
          )}
          {view.supersededBy.map((id) => (
            <p key={id} class="notice warn">
              This is superseded. Read <ContextLink id={id} asOf={asOf} /> instead.
            </p>
          ))}
          <div class="columns">
            <div class="stack">
              <Message view={view} />
              <section class="card">
                <h2>Reliability</h2>
                <ReliabilityPlot events={history.events} />
                {history.truncated && (
                  <p class="muted small">
                    The plot and the list end after the first {history.events.length} events.
                  </p>
                )}
                {view.record && !asOf && <Verdicts view={view} onChange={load.reload} />}
              </section>
              <Links view={view} />
            </div>
            <div class="stack">
              <Details view={view} />
              <section class="card">
                <h2>Events</h2>
                <Timeline events={history.events.filter(wasKnown)} />
                {may("audit") && (
                  <p class="small">
                    <Link page="events" query={{ kind: "read", ref: view.id }}>
                      Who has read it
                    </Link>
                  </p>
                )}
              </section>
            </div>
          </div>
        </>
      )}
    </Loaded>
  );
}

function Heading({ view, asOf = "" }: { view: ContextView; asOf?: string }): JSX.Element {
  const { client } = useSession();
  const { id, record } = view;
  const action = useAction();
  const note = useLoad(() => client.note({ ref: id }), [id]).value;

  async function copy(): Promise<string> {
    // Without HTTPS, a page has no clipboard.
    if (!navigator.clipboard) return `Copy this: reply_${id}`;
    await navigator.clipboard.writeText(`reply_${id}`);
    return `Copied reply_${id}`;
  }
  async function saveReceipt(): Promise<string> {
    save(`${id}.receipt.json`, await (await client.download("prove", { ref: id })).blob());
    return "The receipt is saved. It verifies offline.";
  }
  return (
    <>
      <div class="heading">
        <div>
          <h1>{titleOf(record, 160)}</h1>
          <div class="row">
            <code>{id}</code> <StateBadges {...view} />
          </div>
        </div>
        <div class="row">
          <button type="button" onClick={() => action.run(copy)}>
            Copy reference
          </button>
          {note?.url && (
            <a class="button" href={note.url}>
              Open in Obsidian
            </a>
          )}
          <button type="button" onClick={() => action.run(saveReceipt)}>
            Receipt
          </button>
          <Link class="button primary" page="trace" id={id} query={{ asOf }}>
            Trace
          </Link>
        </div>
      </div>
      <Outcome action={action} />
    </>
  );
}

function Message({ view: { id, record } }: { view: ContextView }): JSX.Element {
  const { client } = useSession();
  const action = useAction();
  async function download(sha256: string, name: string): Promise<string> {
    save(name, await (await client.download("attachment", { ref: id, sha256, download: true })).blob());
    return "The file is saved.";
  }
  return (
    <section class="card">
      <h2>Message</h2>
      {record?.body ? (
        <Markdown text={record.body} />
      ) : (
        <p class="muted">
          {record ? "It has no body." : "Its text was erased. Its links and its proof remain."}
        </p>
      )}
      {record && <Scopes record={record} />}
      {record?.attachments?.map(({ name = "Unnamed file", sha256, url }) => (
        <p key={sha256 ?? url}>
          {sha256 ? (
            <button type="button" onClick={() => action.run(() => download(sha256, name))}>
              ↓ {name}
            </button>
          ) : (
            <span class="muted">
              {name} is kept elsewhere: <code>{url}</code>
            </span>
          )}
        </p>
      ))}
      <Outcome action={action} />
    </section>
  );
}

function Details({ view }: { view: ContextView }): JSX.Element {
  const { record, effective, handshake, reliability } = view;
  const listed = (prefix: string, values: object = {}): [string, string][] =>
    Object.entries(values).map(([name, value]) => [prefix + name, [value].flat().join("; ")]);
  return (
    <section class="card">
      <h2>Details</h2>
      <Facts
        rows={[
          ["Mode", effective.mode],
          ["Context", record?.context !== titleOf(record, 160) && record?.context],
          ["Priority", effective.priority],
          ["Action", record?.actionType],
          ["Zone", effective.zone],
          ["Notes", record?.specialNotes],
          ["From", record?.from && <SpeakerLink key="from" name={record.from} />],
          ["To", record?.to],
          ["Assigned to", view.assignee],
          ["Signal", record?.signal],
          ["Handshake", handshake !== "none" && <Badge key="handshake" word={handshake} />],
          ...listed("Ack of ", record?.acks),
          ...listed("", record?.extra),
          ["Thread", view.thread && <ThreadLink key="thread" name={view.thread} at={view.id} />],
          [
            "Topic",
            record?.topic && (
              <Link
                key="topic"
                class="quiet"
                page="search"
                query={{ topic: record.topic, user: record.user ?? "" }}
              >
                {record.topic}
              </Link>
            ),
          ],
          ["Said", <Time key="said" iso={view.saidAt} />],
          ["Sent by", view.actor],
          ["Half-life", counted(reliability.halfLifeDays, "day")],
        ]}
      />
      {record?.metadata && (
        <details open>
          <summary>Metadata</summary>
          <pre>{JSON.stringify(record.metadata, null, 2)}</pre>
        </details>
      )}
    </section>
  );
}

function Links({ view }: { view: ContextView }): JSX.Element | null {
  const links: [string, Neighbour][] = [
    ...view.links.map((link): [string, Neighbour] => [relations[link.rel], link]),
    ...view.replies.map((reply): [string, Neighbour] => ["Answered by", reply]),
    ...view.referencedBy.map((user): [string, Neighbour] => ["Used by", user]),
  ];
  return links.length === 0 ? null : (
    <section class="card">
      <h2>Links</h2>
      <Facts
        rows={links.map(([name, { id, title }]) => [
          name,
          <ContextLink key={id} id={id}>
            {title}
          </ContextLink>,
        ])}
      />
    </section>
  );
}
