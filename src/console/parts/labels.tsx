import { type ComponentChildren, Fragment, type JSX } from "preact";
import type { Reliability } from "../../core/context/reliability.js";
import { momentText } from "../times.js";

export type Tone = "good" | "warn" | "bad" | "info" | "plain";

const wordsByTone: [Tone, string[]][] = [
  ["good", ["fresh", "acknowledged", "confirmed", "completed", "ready", "corrected", "extended"]],
  ["warn", ["fading", "superseded", "open", "held", "loading", "declined", "input-required"]],
  ["bad", ["stale", "disputed", "mismatched", "retracted", "erased", "failed", "halted", "unavailable"]],
  ["info", ["Commit", "working", "pinned", "assigned", "registered"]],
];

export function toneOf(word: string): Tone {
  return wordsByTone.find(([, words]) => words.includes(word))?.[0] ?? "plain";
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
      <Badge word={status !== "erased" && status !== "retracted" && reliability.band}>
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
      {momentText(iso)}
    </time>
  );
}

/** Its children, with a dot between each two. Those that are absent leave none. */
export function Dotted({ children }: { children: ComponentChildren[] }): JSX.Element {
  const present = children.flat().filter(Boolean);
  return (
    <>
      {present.map((child, place) => (
        <Fragment key={place}>
          {place > 0 && " · "}
          {child}
        </Fragment>
      ))}
    </>
  );
}

export function Figures({ rows }: { rows: [name: string, value: ComponentChildren][] }): JSX.Element {
  return (
    <dl class="figures">
      {rows.map(([name, value]) => (
        <div key={name} class="card">
          <dt class="muted small">{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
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
