import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { ContextView, Input } from "../../client/index.js";
import { titleOf } from "../../core/context/title.js";
import type { Neighbour } from "../../core/context/view.js";
import { useAction, useLoad } from "../loading.js";
import { Badge, ContextLink, Facts, StateBadges, save, Time } from "../parts/labels.js";
import { Markdown } from "../parts/markdown.js";
import { ReliabilityPlot } from "../parts/reliability-plot.js";
import { Loaded, Outcome } from "../parts/states.js";
import { Timeline } from "../parts/timeline.js";
import { hrefOf } from "../place.js";
import { useSession } from "../session.js";

const relations = { reply: "Answers", ref: "Refers to", supersedes: "Supersedes", mention: "Mentions" };

export function ContextPage({ reference }: { reference: string }): JSX.Element {
  const { client } = useSession();
  const load = useLoad(async () => {
    const view = await client.resolve({ ref: reference });
    return { view, history: await client.history({ ref: view.id }) };
  }, [reference]);

  return (
    <Loaded load={load}>
      {({ view, history }) => (
        <>
          <Heading view={view} />
          {view.supersededBy.map((id) => (
            <p key={id} class="notice warn">
              This is superseded. Read <ContextLink id={id} /> instead.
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
                {view.record && <Verdicts view={view} onChange={load.reload} />}
              </section>
              <Links view={view} />
            </div>
            <div class="stack">
              <Tags view={view} />
              <section class="card">
                <h2>Events</h2>
                <Timeline events={history.events} />
              </section>
            </div>
          </div>
        </>
      )}
    </Loaded>
  );
}

function Heading({ view }: { view: ContextView }): JSX.Element {
  const { client, space } = useSession();
  const { id, record, saidAt } = view;
  const action = useAction();
  const folder = useLoad(
    async () => (await client.status()).mirrors.find((mirror) => mirror.folder)?.folder,
    [],
  ).value;
  const note = `Contexts/${space}/${saidAt.slice(0, 7)}/${id}`;
  const obsidian = folder
    ? `path=${encodeURIComponent(`${folder}/${note}.md`)}`
    : `file=${encodeURIComponent(note)}`;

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
          <a class="button" href={`obsidian://open?${obsidian}`}>
            Open in Obsidian
          </a>
          <button type="button" onClick={() => action.run(saveReceipt)}>
            Receipt
          </button>
          <a class="button primary" href={hrefOf({ space, page: "trace", id })}>
            Trace
          </a>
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

function Tags({ view }: { view: ContextView }): JSX.Element {
  const { record, effective, handshake, reliability } = view;
  const listed = (prefix: string, values: object = {}): [string, string][] =>
    Object.entries(values).map(([name, value]) => [prefix + name, [value].flat().join("; ")]);
  return (
    <section class="card">
      <h2>Tags</h2>
      <Facts
        rows={[
          ["Mode", effective.mode],
          ["Context", record?.context !== titleOf(record, 160) && record?.context],
          ["Priority", effective.priority],
          ["Action", record?.actionType],
          ["Zone", effective.zone],
          ["Notes", record?.specialNotes],
          ["From", record?.from],
          ["To", record?.to],
          ["Assigned to", view.assignee],
          ["Signal", record?.signal],
          ["Handshake", <Badge key="handshake" word={handshake} />],
          ...listed("Ack of ", record?.acks),
          ...listed("", record?.extra),
          ["Thread", view.thread],
          ["Said", <Time key="said" iso={view.saidAt} />],
          ["Sent by", view.actor],
          ["Half-life", `${reliability.halfLifeDays} days`],
        ]}
      />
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

function Verdicts({
  view: { id: ref, reliability },
  onChange,
}: {
  view: ContextView;
  onChange(): void;
}): JSX.Element | null {
  const { client, may } = useSession();
  const action = useAction();
  const reason = useRef<HTMLInputElement>(null);
  const confirmation = useRef<HTMLDialogElement>(null);
  if (!may("write")) return null;

  function act(work: (why: string | undefined) => Promise<string>): void {
    action.run(async () => {
      const text = await work(reason.current?.value || undefined);
      if (reason.current) reason.current.value = "";
      onChange();
      return text;
    });
  }
  const judge = (verdict: Input<"feedback">["verdict"]) => (): void =>
    act(async (why) =>
      (await client.feedback({ ref, verdict, reason: why })).counted
        ? "Your verdict is in the ledger."
        : "It is recorded. The same verdict counts only once.",
    );

  return (
    <>
      <div class="row verdicts">
        <input ref={reason} aria-label="Reason" placeholder="Reason, for the ledger" />
        {(["confirm", "dispute", reliability.pinnedAt ? "unpin" : "pin"] as const).map((verdict) => (
          <button key={verdict} type="button" class="capital" disabled={action.busy} onClick={judge(verdict)}>
            {verdict}
          </button>
        ))}
        {may("admin") && (
          <button type="button" class="danger" onClick={() => confirmation.current?.showModal()}>
            Erase…
          </button>
        )}
      </div>
      <Outcome action={action} />
      <dialog ref={confirmation} aria-label="Erase this context?">
        <form method="dialog" class="stack">
          <h2>Erase this context?</h2>
          <p>
            Its text and files are removed for good, here and in the vault. Its links and its proof remain.
          </p>
          <div class="row">
            <button type="submit">Keep it</button>
            <button
              type="submit"
              class="danger"
              onClick={() => act(async (why) => (await client.erase({ ref, reason: why })).status)}
            >
              Erase for good
            </button>
          </div>
        </form>
      </dialog>
    </>
  );
}
