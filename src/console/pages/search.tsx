import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Input, Output } from "../../client/index.js";
import { builtInValues } from "../../core/atp/tags.js";
import { excerptOf, titleOf } from "../../core/context/title.js";
import { useLoad } from "../loading.js";
import { Badge, ContextLink, StateBadges, Time } from "../parts/labels.js";
import { Empty, Loaded } from "../parts/states.js";
import { go, hrefOf, type Place } from "../place.js";
import { busUrl, useSession } from "../session.js";

type Result = Output<"recall">["results"][number];

const pageSize = 25;
const reference = /^(?:(?:reply_)?ctx_[\w-]+|[0-9a-f]{64})$/i;

function requestOf({
  q,
  mode,
  from,
  zone,
  since,
  until,
  reliability,
  limit,
}: Place["query"]): Input<"recall"> {
  const moment = (day: string | undefined, time: string): string | undefined =>
    day && new Date(`${day}T${time}`).toISOString();
  const minReliability = reliability ? Number(reliability) : undefined;
  return {
    query: q,
    mode,
    from,
    zone,
    since: moment(since, "00:00"),
    until: moment(until, "23:59:59.999"),
    minReliability,
    limit: Number(limit ?? pageSize),
  };
}

/** Counts up as the space changes, at most once a second. */
function useLiveFeed(): { changes: number; isLive: boolean } {
  const { client } = useSession();
  const [state, setState] = useState({ changes: 0, isLive: true });
  useEffect(() => {
    const stop = new AbortController();
    async function follow(): Promise<void> {
      for (let after: number | "now" = "now"; !stop.signal.aborted; ) {
        const request: Input<"watch"> = { after, wait: after === "now" ? 0 : 25, limit: 1 };
        const page = await client.watch(request, { signal: stop.signal }).catch(() => undefined);
        if (stop.signal.aborted) return;
        const isNews = page !== undefined && page.size !== after;
        setState(({ changes }) => ({ changes: changes + Number(isNews), isLive: page !== undefined }));
        after = page?.size ?? "now";
        await new Promise((resolve) => setTimeout(resolve, page ? 1000 : 5000));
      }
    }
    void follow();
    return () => stop.abort();
  }, [client]);
  return state;
}

export function SearchPage({ place }: { place: Place }): JSX.Element {
  const { client, space } = useSession();
  const { query } = place;
  const { changes, isLive } = useLiveFeed();
  const found = useLoad(
    async () => client.recall(requestOf(query)),
    [JSON.stringify(query), query.q ? 0 : changes],
  );
  const limit = Number(query.limit ?? pageSize);

  function search(event: Event): void {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(event.currentTarget as HTMLFormElement)) as Record<
      string,
      string
    >;
    const id = fields.q?.trim() ?? "";
    if (!reference.test(id)) go({ ...place, query: fields });
    else if (event.type === "submit") go({ space, page: "context", id });
  }
  const field = (name: string): { name: string; defaultValue: string; key: string } => ({
    name,
    defaultValue: query[name] ?? "",
    key: name,
  });

  return (
    <>
      <h1 class="unseen">Search</h1>
      <form class="search" onSubmit={search} aria-label="Search" key={JSON.stringify(query)}>
        <div class="row">
          <input
            type="search"
            aria-label="Words, or a ctx_ reference"
            placeholder="Ask in words, or paste a ctx_ reference"
            autofocus
            {...field("q")}
          />
          <button type="submit" class="primary">
            Search
          </button>
        </div>
        <div class="filters">
          <label>
            Mode <input list="modes" placeholder="Any" {...field("mode")} />
          </label>
          <datalist id="modes">
            {builtInValues.mode.map((mode) => (
              <option key={mode} value={mode} />
            ))}
          </datalist>
          <label>
            Agent <input placeholder="Any" {...field("from")} />
          </label>
          <label>
            Zone <input placeholder="Any" {...field("zone")} />
          </label>
          <label>
            Since <input type="date" {...field("since")} />
          </label>
          <label>
            Until <input type="date" {...field("until")} />
          </label>
          <label>
            Reliability
            <select name="reliability">
              {[
                ["", "Any"],
                ["0.3", "Not stale"],
                ["0.7", "Fresh"],
              ].map(([value, name]) => (
                <option key={value} value={value} selected={value === (query.reliability ?? "")}>
                  {name}
                </option>
              ))}
            </select>
          </label>
        </div>
      </form>
      <div class="row spread">
        <h2>{query.q ? "Best matches" : "Newest first"}</h2>
        {!query.q && (
          <Badge word={isLive ? "ready" : "unavailable"}>{isLive ? "● live" : "reconnecting"}</Badge>
        )}
      </div>
      <Loaded load={found}>
        {({ results }) =>
          results.length === 0 ? (
            <Nothing isFiltered={Object.keys(query).length > 0} />
          ) : (
            <>
              <ul class="card list">
                {results.map((result) => (
                  <ResultRow key={result.id} result={result} />
                ))}
              </ul>
              {results.length === limit && limit < 200 && (
                <a
                  class="button"
                  href={hrefOf({ ...place, query: { ...query, limit: String(Math.min(200, limit * 2)) } })}
                >
                  Show more
                </a>
              )}
            </>
          )
        }
      </Loaded>
    </>
  );
}

function ResultRow({ result }: { result: Result }): JSX.Element {
  const { id, record, why, saidAt, replaces } = result;
  const signals = Object.entries(why).sort(([, one], [, other]) => other - one);
  return (
    <li>
      <div class="row spread">
        <h3>
          <ContextLink id={id}>{titleOf(record, 120)}</ContextLink>
        </h3>
        <div class="row">
          <Badge word={record.mode} />
          <StateBadges {...result} />
        </div>
      </div>
      {record.context && record.body && <p>{excerptOf(record.body, 220).replace(/\*\*|`/g, "")}</p>}
      <p class="muted small">
        {[record.from, record.to].filter(Boolean).join(" → ") || "unnamed"} · <Time iso={saidAt} />
        {record.targetZone && ` · ${excerptOf(record.targetZone, 80)}`} · <code>{id}</code>
      </p>
      {signals.length > 0 && (
        <p class="why small">
          <span class="muted">Why</span>
          {signals.map(([signal, share]) => (
            <span key={signal} class="chip">
              {signal} <b>{`${share < 0 ? "−" : "+"}${Math.abs(share).toFixed(2)}`}</b>
            </span>
          ))}
          {replaces?.map((old) => (
            <span key={old} class="chip">
              in place of <ContextLink id={old} />
            </span>
          ))}
        </p>
      )}
    </li>
  );
}

function Nothing({ isFiltered }: { isFiltered: boolean }): JSX.Element {
  const { space, caller } = useSession();
  if (isFiltered)
    return <Empty title="Nothing relevant is remembered">Try other words, or fewer filters.</Empty>;
  const url = `${busUrl}${space === "default" ? "" : `/spaces/${space}`}/v1/contexts`;
  return (
    <Empty title="This space is empty">
      <p>Send the first message. It appears here as it arrives.</p>
      <pre>{`curl ${url} \\\n  ${caller.local ? "" : '-H "Authorization: Bearer $KEY" '}-d "We chose advisory locks over a lock table."`}</pre>
      <p>
        Or let a few scripted agents fill the space demo: <code>npx ctxbus demo</code>
      </p>
    </Empty>
  );
}
