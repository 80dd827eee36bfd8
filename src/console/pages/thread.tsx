import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Output } from "../../client/index.js";
import { titleOf } from "../../core/context/title.js";
import { counted } from "../../core/text/counted.js";
import { usePages } from "../loading.js";
import { Badge, Time } from "../parts/labels.js";
import { ContextLink, Link, Scopes, SpeakerLink } from "../parts/links.js";
import { Markdown } from "../parts/markdown.js";
import { Empty, Heading, Loaded, More } from "../parts/states.js";
import type { Place } from "../place.js";
import { useSession } from "../session.js";

type Message = Output<"thread">["messages"][number];

/** A longer body is folded, so that one pasted file does not bury the conversation. */
const charactersShown = 2000;
/** How far the page reads on by itself, to reach the message that a link points at. */
const mostPagesSought = 20;

export function ThreadPage({ place, name }: { place: Place; name: string }): JSX.Element {
  const { client } = useSession();
  const { at, user } = place.query;
  const list = usePages((cursor?: Output<"thread">["cursor"]) =>
    client.thread({ thread: name, user: user ?? "*", limit: 100, cursor }),
  );
  const messages = list.value?.flatMap((page) => page.messages) ?? [];
  const firstPlaces = new Map(messages.map(({ id }, index) => [id, index] as const).reverse());
  useEffect(() => {
    if (at && !firstPlaces.has(at) && (list.value?.length ?? 0) < mostPagesSought) list.more?.();
  }, [list.value]);

  const opener = messages[0]?.record.from;
  return (
    <div class="narrow wide stack">
      <Heading
        title={name}
        about={
          <>
            <Link page="threads">All threads</Link>
            {list.value && ` · ${list.more ? "the first " : ""}${counted(messages.length, "message")}`}
            {user && ` that ${user} may see`}
          </>
        }
      >
        <Link class="button" page="search" query={{ thread: name, user: user ?? "" }}>
          Search this thread
        </Link>
      </Heading>
      <Loaded load={list}>
        {() =>
          messages.length === 0 ? (
            <Empty title="Nothing was said in this thread" />
          ) : (
            <ol class="conversation">
              {messages.map((message, index) => (
                <Turn
                  key={index}
                  message={message}
                  isOpener={message.record.from === opener}
                  isScopedAnew={scopeOf(message) !== scopeOf(messages[index - 1])}
                  isRepeat={firstPlaces.get(message.id) !== index}
                  isSought={at !== undefined && firstPlaces.get(at) === index}
                />
              ))}
            </ol>
          )
        }
      </Loaded>
      <More pages={list}>Show later messages</More>
    </div>
  );
}

function scopeOf(message: Message | undefined): string {
  return JSON.stringify([message?.record.user, message?.record.tags]);
}

interface TurnProps {
  message: Message;
  /** It is from whoever began the conversation. */
  isOpener: boolean;
  /** Its user or its tags differ from those of the message before. */
  isScopedAnew: boolean;
  isRepeat: boolean;
  isSought: boolean;
}

function Turn({ message, isOpener, isScopedAnew, isRepeat, isSought }: TurnProps): JSX.Element {
  const { id, record, saidAt, status } = message;
  const { from, to, mode, context, body = "", attachments = [] } = record;
  const [isUnfolded, setUnfolded] = useState(false);
  const isFolded = !isUnfolded && body.length > charactersShown;
  const item = useRef<HTMLLIElement>(null);
  useEffect(() => {
    if (isSought) item.current?.scrollIntoView({ block: "center" });
  }, [isSought]);

  return (
    <li ref={item} class={`card turn ${isOpener ? "opener" : ""} ${status}`} aria-current={isSought}>
      <div class="row small">
        <strong>{from ? <SpeakerLink name={from} /> : "unnamed"}</strong>
        {to && <span class="muted">→ {to}</span>}
        <Badge word={mode !== "Capture" && mode} />
        <Badge word={status !== "active" && status} />
        <Badge word={isRepeat && "said again"} />
        <ContextLink id={id}>
          <Time iso={saidAt} />
        </ContextLink>
      </div>
      {context ? <h2>{context}</h2> : !body && <p class="muted">{titleOf(record)}</p>}
      {body && <Markdown text={isFolded ? `${body.slice(0, charactersShown)}…` : body} />}
      {isFolded && (
        <button type="button" onClick={() => setUnfolded(true)}>
          Show all of it
        </button>
      )}
      {attachments.length > 0 && <ContextLink id={id}>{counted(attachments.length, "file")}</ContextLink>}
      {isScopedAnew && <Scopes record={record} />}
    </li>
  );
}
