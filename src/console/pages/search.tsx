import type { JSX } from "preact";
import type { Input } from "../../client/index.js";
import { builtInValues } from "../../core/atp/tags.js";
import { useLiveFeed } from "../live-feed.js";
import { useLoad } from "../loading.js";
import { AsOfFilter, ChoiceFilter, FilterForm, SpanFilters, TextFilter } from "../parts/filters.js";
import { Badge } from "../parts/labels.js";
import { Link } from "../parts/links.js";
import { Results } from "../parts/result.js";
import { AsOfNotice, Empty, Loaded } from "../parts/states.js";
import { go, type Place } from "../place.js";
import { busUrl, useSession } from "../session.js";
import { spanOf, timeZone } from "../times.js";

const pageSize = 25;
const mostResults = 200;
const reference = /^(?:(?:reply_)?ctx_[\w-]+|[0-9a-f]{64})$/i;
const foldedFilters = ["mode", "zone", "thread", "topic", "since", "until", "reliability", "status"];

function requestOf(query: Place["query"]): Input<"recall"> {
  const { q, mode, from, zone, thread, topic, asOf, user, tags, reliability, status, limit } = query;
  return {
    ...{ query: q, mode, from, zone, thread, topic, asOf, timeZone, ...spanOf(query) },
    // Whoever may read a space may see all of it, as in the vault.
    user: user ?? "*",
    tags: tags?.split(",").flatMap((tag) => tag.trim().replace(/^#/, "") || []),
    status: status as Input<"recall">["status"],
    minReliability: reliability ? Number(reliability) : undefined,
    limit: Number(limit ?? pageSize),
  };
}

export function SearchPage({ place }: { place: Place }): JSX.Element {
  const { client } = useSession();
  const { query } = place;
  const { changes, isLive } = useLiveFeed();
  const follows = !query.q && !query.asOf;
  // A live list is read once the feed has its place, so that nothing can arrive between the two.
  const isWaiting = follows && isLive && changes === 0;
  const found = useLoad(
    async () => (isWaiting ? undefined : client.recall(requestOf(query))),
    [JSON.stringify(query), isWaiting, follows && changes],
  );
  const limit = Number(query.limit ?? pageSize);

  return (
    <>
      <h1 class="unseen">Search</h1>
      <SearchForm place={place} />
      <AsOfNotice place={place} />
      <div class="row spread">
        <h2>{query.q ? "Best matches" : "Newest first"}</h2>
        {follows && (
          <Badge word={isLive ? "ready" : "unavailable"}>{isLive ? "● live" : "reconnecting"}</Badge>
        )}
      </div>
      <Loaded load={found}>
        {({ results, notice }) => (
          <>
            {notice && results.length === 0 && Object.keys(query).length > 0 && (
              <p class="notice warn">{notice}</p>
            )}
            {results.length === 0 ? (
              <Nothing isFiltered={Object.keys(query).length > 0} />
            ) : (
              <Results results={results} asOf={query.asOf} />
            )}
            {results.length === limit && limit < mostResults && (
              <Link
                class="button"
                page="search"
                query={{ ...query, limit: String(Math.min(mostResults, limit * 2)) }}
              >
                Show more
              </Link>
            )}
          </>
        )}
      </Loaded>
    </>
  );
}

function SearchForm({ place }: { place: Place }): JSX.Element {
  function search(query: Place["query"]): void {
    const id = query.q?.trim() ?? "";
    if (reference.test(id)) go({ ...place, page: "context", id, query: { asOf: query.asOf ?? "" } });
    else go({ ...place, query });
  }
  return (
    <FilterForm place={place} name="Search" onQuery={search}>
      <div class="row">
        <input
          type="search"
          name="q"
          aria-label="Words, or a ctx_ reference"
          placeholder="Ask, or paste a ctx_ id"
          autofocus
          defaultValue={place.query.q ?? ""}
        />
        <button type="submit" class="primary">
          Search
        </button>
      </div>
      <div class="filters">
        <TextFilter place={place} name="user" label="User" placeholder="Everyone" />
        <TextFilter place={place} name="tags" label="Tags" placeholder="a, b" />
        <TextFilter place={place} name="from" label="Speaker" />
        <AsOfFilter place={place} />
      </div>
      <details open={foldedFilters.some((name) => place.query[name])}>
        <summary>More filters</summary>
        <div class="filters">
          <TextFilter place={place} name="mode" label="Mode" suggestions={builtInValues.mode} />
          <TextFilter place={place} name="zone" label="Zone" />
          <TextFilter place={place} name="thread" label="Thread" />
          <TextFilter place={place} name="topic" label="Topic" />
          <SpanFilters place={place} />
          <ChoiceFilter
            place={place}
            name="reliability"
            label="Reliability"
            choices={[
              ["0.3", "Not stale"],
              ["0.7", "Fresh"],
            ]}
          />
          <ChoiceFilter
            place={place}
            name="status"
            label="State"
            any="Not retracted"
            choices={[
              ["active", "Current"],
              ["superseded", "Superseded"],
              ["retracted", "Retracted"],
            ]}
          />
        </div>
        <p class="muted small">Days and times are in {timeZone}.</p>
      </details>
    </FilterForm>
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
