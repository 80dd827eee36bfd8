import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { BusError } from "../core/errors.js";
import { useLoad } from "./loading.js";
import { AgentsPage } from "./pages/agents.js";
import { ContextPage } from "./pages/context.js";
import { EventsPage } from "./pages/events.js";
import { HoldsPage } from "./pages/holds.js";
import { SearchPage } from "./pages/search.js";
import { SignIn } from "./pages/sign-in.js";
import { SpeakerPage, SpeakersPage } from "./pages/speakers.js";
import { ThreadPage } from "./pages/thread.js";
import { ThreadsPage } from "./pages/threads.js";
import { TracePage } from "./pages/trace.js";
import { VerifyPage } from "./pages/verify.js";
import { Empty, Loaded } from "./parts/states.js";
import { go, hrefOf, type Place, usePlace } from "./place.js";
import { clientFor, needsKey, type Session, SessionContext, storedKey } from "./session.js";

const tabs = {
  search: "Search",
  threads: "Threads",
  speakers: "Speakers",
  events: "Events",
  holds: "Holds",
  agents: "Status",
  verify: "Verify",
};

async function signedIn(
  key: string | undefined,
): Promise<{ caller: Session["caller"]; spaces: string[] } | undefined> {
  if (!key && (await needsKey())) return undefined;
  const client = clientFor(key);
  const caller = await client.whoami();
  const { spaces } = caller.scopes.includes("read") ? await client.spaces() : { spaces: [] };
  // The console starts in the first: one with something in it, and the default one before others.
  const rank = ({ name, size }: { name: string; size: number }): number =>
    (size > 0 ? 2 : 0) + (name === "default" ? 1 : 0);
  return {
    caller,
    spaces: spaces.toSorted((one, other) => rank(other) - rank(one)).map(({ name }) => name),
  };
}

export function App(): JSX.Element {
  const place = usePlace();
  const [key, setKey] = useState(storedKey.get);
  const access = useLoad(() => signedIn(key), [key]);
  const { caller, spaces = [] } = access.value ?? {};
  const space = place.space ?? spaces[0] ?? "default";
  const session = useMemo(
    (): Session | undefined =>
      caller && {
        client: clientFor(key, space),
        space,
        caller,
        may: (scope) => caller.scopes.includes(scope),
      },
    [caller, space],
  );
  function useKey(next: string | undefined): void {
    storedKey.set(next);
    setKey(next);
  }

  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    document.title = `${place.id ?? tabs[place.page as "search"] ?? "Not found"} · ctxbus`;
    scrollTo(0, 0);
    if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
  }, [place.page, place.id]);

  const isRefused = access.error instanceof BusError && access.error.code === "unauthenticated";
  return (
    <>
      <header class="top">
        <a class="brand" href={hrefOf({ space, page: "search" })}>
          <img src="console/icon.svg" alt="" width="24" height="24" /> ctxbus
        </a>
        <nav aria-label="Pages">
          {Object.entries(tabs).map(([page, name]) => (
            <a
              key={page}
              href={hrefOf({ space, page })}
              aria-current={page === place.page ? "page" : undefined}
            >
              {name}
            </a>
          ))}
        </nav>
        <div class="row">
          {session && (
            <select
              aria-label="Space"
              value={space}
              onChange={({ currentTarget }) =>
                go({ space: currentTarget.value, page: place.page in tabs ? place.page : "search" })
              }
            >
              {[...new Set([...spaces, space])].sort().map((name) => (
                <option key={name}>{name}</option>
              ))}
            </select>
          )}
          <ThemeSwitch />
          {session && key && (
            <button
              type="button"
              title={`Signed in as ${session.caller.actor}`}
              onClick={() => useKey(undefined)}
            >
              Sign out
            </button>
          )}
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        {place.page === "verify" ? (
          <VerifyPage session={session} />
        ) : session ? (
          <SessionContext.Provider value={session}>
            <Page
              key={`${space}/${place.page}/${place.page === "holds" ? "" : place.id}`}
              place={{ ...place, space }}
              session={session}
            />
          </SessionContext.Provider>
        ) : isRefused || (!access.pending && !access.error) ? (
          <SignIn refusal={access.error?.message} onKey={useKey} />
        ) : (
          <Loaded load={access}>{() => null}</Loaded>
        )}
      </main>
    </>
  );
}

function Page({ place, session }: { place: Place; session: Session }): JSX.Element {
  const { page, id } = place;
  if (!session.may("read"))
    return <Empty title="This key may not read">Sign out, and give a key with the read scope.</Empty>;
  if (page === "search") return <SearchPage place={place} />;
  if (page === "context" && id) return <ContextPage place={place} reference={id} />;
  if (page === "trace" && id) return <TracePage place={place} reference={id} />;
  if (page === "threads")
    return id ? <ThreadPage key={place.query.user} place={place} name={id} /> : <ThreadsPage place={place} />;
  if (page === "speakers") return id ? <SpeakerPage name={id} /> : <SpeakersPage />;
  if (page === "events") return <EventsPage place={place} />;
  if (page === "holds") return <HoldsPage place={place} />;
  if (page === "agents") return <AgentsPage />;
  return <Empty title="There is no such page">Choose one above.</Empty>;
}

function ThemeSwitch(): JSX.Element {
  const [theme, setTheme] = useState(() => localStorage.getItem("ctxbus-theme"));
  const other =
    (theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")) === "dark"
      ? "light"
      : "dark";
  useEffect(() => {
    if (!theme) return;
    document.documentElement.dataset.theme = theme;
    localStorage.setItem("ctxbus-theme", theme);
  }, [theme]);
  return (
    <button type="button" aria-label={`Switch to the ${other} theme`} onClick={() => setTheme(other)}>
      ◐
    </button>
  );
}
