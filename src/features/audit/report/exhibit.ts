// How a report shows one context.
import { type Reliability, reliabilityAt } from "../../../core/context/reliability.js";
import type { Status } from "../../../core/context/state.js";
import { clipped } from "../../../core/text/canonical.js";
import type { Dossier, Exhibit } from "./gather.js";
import { type Content, type Html, html } from "./html.js";

const verbs = { reply: "answers", ref: "refers to", supersedes: "replaces", mention: "mentions" };

export function time(moment: number | string): Html {
  const iso = new Date(moment).toISOString();
  return html`<time datetime="${iso}">${iso.replace("T", " ").slice(0, -5)} UTC</time>`;
}

/** A name keeps its own direction, so that one in Arabic cannot reorder the sentence around it. */
export function name(text: string): Html {
  return html`<bdi>${text}</bdi>`;
}

export function linkTo({ number, title }: Exhibit): Html {
  return html`<a href="#n${number}">[${number}]&nbsp;${name(title)}</a>`;
}

/** Rows without a value are left out. */
export function facts(rows: [label: string, value: Content][]): Html {
  return html`<dl>${rows.map(([label, value]) => Boolean(value) && html`<dt>${label}</dt><dd>${value}</dd>`)}</dl>`;
}

export function standing(status: Status, { score, band, disputed, pinnedAt }: Reliability): Html {
  if (status === "erased") return html`erased`;
  const flaws = [band === "stale" && band, disputed && "disputed", status !== "active" && status].filter(
    Boolean,
  );
  const sound = [score.toFixed(2), band !== "stale" && band, pinnedAt && "pinned"].filter(Boolean);
  return html`${sound.join(", ")}${flaws.length > 0 && html`, <span class="flaw">${flaws.join(", ")}</span>`}`;
}

export function quotation({ record }: Exhibit, length: number): Content {
  if (!record)
    return html`<p class="quiet">Its text was erased. The ledger still proves that it was recorded.</p>`;
  const { context, body } = record;
  // A long Context line is cut short in the title.
  const text = [context !== undefined && context.length > 80 && context, body].filter(Boolean).join("\n\n");
  return [
    text && html`<blockquote>${clipped(text, length)}</blockquote>`,
    text.length > length &&
      html`<p class="quiet">The text goes on. All of it is among this file's proofs.</p>`,
  ];
}

export function attachmentsOf({ record }: Exhibit): Content {
  return record?.attachments?.map(
    (file) =>
      html`<div>${name(file.name ?? "Unnamed")} <code>${file.url ?? `SHA-256 ${file.sha256}`}</code></div>`,
  );
}

/** Its links to the contexts that are nearer to the root. */
function waysTo(exhibit: Exhibit, { trace, exhibits }: Dossier): Content {
  const isEarlier = exhibit.depth < 0;
  const ways = trace.edges.flatMap(({ from, to, rel }) => {
    const [own, other] = isEarlier ? [to, exhibits.get(from)] : [from, exhibits.get(to)];
    if (own !== exhibit.id || !other || (isEarlier ? other.depth > 0 : other.depth < 0)) return [];
    return isEarlier ? `[${other.number}] ${verbs[rel]} it` : `It ${verbs[rel]} [${other.number}]`;
  });
  return ways.join("; ");
}

export function card(exhibit: Exhibit, dossier: Dossier): Html {
  const { number, id, title, from, actor, saidAt, status, reliability, stateThen } = exhibit;
  const decidedAt = Date.parse(dossier.root.recordedAt);
  return html`<article id="n${number}">
<h3>[${number}] ${name(title)}</h3>
${quotation(exhibit, 1500)}
${facts([
  ["Said", html`${time(saidAt)}${from && html` by ${name(from)}`}, through the caller ${name(actor)}`],
  ["Link", waysTo(exhibit, dossier)],
  ["Reliability then", stateThen && standing(stateThen.status, reliabilityAt(stateThen, decidedAt))],
  ["Reliability now", standing(status, reliability)],
  ["Attachments", attachmentsOf(exhibit)],
  ["Id", html`<code>${id}</code>`],
])}
</article>
`;
}
