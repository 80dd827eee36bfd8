import type { ComponentChildren, JSX } from "preact";
import type { Reliability } from "../../core/context/reliability.js";
import { hrefOf } from "../place.js";
import { useSession } from "../session.js";

export type Tone = "good" | "warn" | "bad" | "info" | "plain";

const tones: Record<string, Tone> = {
  ...{
    fresh: "good",
    acknowledged: "good",
    confirmed: "good",
    completed: "good",
    ready: "good",
    corrected: "good",
    extended: "good",
  },
  ...{
    fading: "warn",
    superseded: "warn",
    open: "warn",
    loading: "warn",
    declined: "warn",
    "input-required": "warn",
  },
  ...{
    stale: "bad",
    disputed: "bad",
    mismatched: "bad",
    erased: "bad",
    failed: "bad",
    halted: "bad",
    unavailable: "bad",
  },
  ...{ Commit: "info", working: "info", pinned: "info", assigned: "info" },
};

export function toneOf(word: string): Tone {
  return Object.hasOwn(tones, word) ? (tones[word] as Tone) : "plain";
}

export function Badge({
  word,
  children,
}: {
  word: string | undefined | false;
  children?: ComponentChildren;
}): JSX.Element | null {
  return word ? <span class={`badge ${toneOf(word)}`}>{children ?? word}</span> : null;
}

export function StateBadges({
  status,
  reliability,
}: {
  status: string;
  reliability: Reliability;
}): JSX.Element {
  return (
    <>
      <Badge word={status !== "erased" && reliability.band}>
        {reliability.band} {reliability.score.toFixed(2)}
      </Badge>
      <Badge word={reliability.disputed && "disputed"} />
      <Badge word={reliability.pinnedAt && "pinned"} />
      <Badge word={status !== "active" && status} />
    </>
  );
}

export function Time({ iso }: { iso: string }): JSX.Element {
  return (
    <time dateTime={iso} title={iso}>
      {new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" })}
    </time>
  );
}

export function ContextLink({ id, children }: { id: string; children?: ComponentChildren }): JSX.Element {
  const { space } = useSession();
  return <a href={hrefOf({ space, page: "context", id })}>{children || <code>{id}</code>}</a>;
}

/** Rows without a value are left out. */
export function Facts({ rows }: { rows: [name: string, value: ComponentChildren][] }): JSX.Element {
  return (
    <dl class="facts">
      {rows
        .filter(([, value]) => value || value === 0)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function save(name: string, content: Blob): void {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(content),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}
