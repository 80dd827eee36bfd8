import type { ComponentChildren, JSX } from "preact";
import type { Action, Load, Pages } from "../loading.js";
import { hrefOf, type Place } from "../place.js";
import { Elsewhere } from "./elsewhere.js";
import { Time } from "./labels.js";

interface HeadingProps {
  title: string;
  about?: ComponentChildren;
  /** What can be done on the page. */
  children?: ComponentChildren;
}

export function Heading({ title, about, children }: HeadingProps): JSX.Element {
  return (
    <div class="heading">
      <div>
        <h1>{title}</h1>
        {about && <p class="muted">{about}</p>}
      </div>
      {children && <div class="row">{children}</div>}
    </div>
  );
}

export function AsOfNotice({ place }: { place: Place }): JSX.Element | null {
  return place.query.asOf ? (
    <p class="notice info">
      This is what the bus knew on <Time iso={place.query.asOf} />.{" "}
      <a href={hrefOf({ ...place, query: { ...place.query, asOf: "" } })}>Back to now</a>
    </p>
  ) : null;
}

export function More({ pages, children }: { pages: Pages<unknown>; children: string }): JSX.Element | null {
  return pages.more ? (
    <button type="button" class="more" disabled={pages.pending} onClick={pages.more}>
      {children}
    </button>
  ) : null;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="card empty">
      <h2>{title}</h2>
      <div class="muted">{children}</div>
    </div>
  );
}

/** Shows a load's value, or else that it is on its way or has failed. */
export function Loaded<Value>({
  load,
  place,
  children,
}: {
  load: Load<Value | undefined>;
  /** Given on a context's page, which may have been asked for in the wrong space. */
  place?: Place;
  children(value: Value): ComponentChildren;
}): JSX.Element {
  if (load.error) {
    return (
      <div class="card empty" role="alert">
        <h2>That did not work</h2>
        <p class="muted">{load.error.message}</p>
        {place && <Elsewhere error={load.error} place={place} />}
        <button type="button" onClick={load.reload}>
          Try again
        </button>
      </div>
    );
  }
  if (load.value !== undefined) return <>{children(load.value)}</>;
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      <div />
      <div />
      <div />
    </div>
  );
}

export function Outcome({ action: { outcome } }: { action: Action }): JSX.Element {
  return (
    <div role="status">
      {outcome && <p class={`notice ${outcome.ok ? "good" : "bad"}`}>{outcome.text}</p>}
    </div>
  );
}
