import type { ComponentChildren, JSX } from "preact";
import type { Action, Load } from "../loading.js";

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
  children,
}: {
  load: Load<Value>;
  children(value: Value): ComponentChildren;
}): JSX.Element {
  if (load.error) {
    return (
      <div class="card empty" role="alert">
        <h2>That did not work</h2>
        <p class="muted">{load.error.message}</p>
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
