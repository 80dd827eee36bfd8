import type { JSX } from "preact";
import type { Output } from "../../client/index.js";
import { excerptOf, titleOf } from "../../core/context/title.js";
import { Badge, Dotted, StateBadges, Time } from "./labels.js";
import { ContextLink, Scopes, SpeakerLink, ThreadLink } from "./links.js";

type Result = Output<"recall">["results"][number];

/** A passage may start or end inside any syntax, so the marks are taken out and not parsed. */
function plain(markdown: string): string {
  const words = markdown
    .slice(0, 4000)
    .replace(/^ {0,3}#{1,6} +(.*?):?$/gm, "$1:")
    .replace(/^[ \t]*[-*+] +/gm, "• ")
    .replace(/!?\[\[(?:[^[\]|]*\|)?([^[\]]*)\]\]/g, "$1")
    .replace(/!?\[([^[\]]+)\]\([^\s()]*\)/g, "$1")
    .replace(/\*\*|`/g, "");
  return excerptOf(words, 600);
}

/** An excerpt opens with the Context line, which is the title already. */
function passageOf({ excerpt, record: { context = "" } }: Result): string {
  return plain(excerpt.startsWith(context) ? excerpt.slice(context.length) : excerpt);
}

export function Results({ results, asOf }: { results: Result[]; asOf?: string }): JSX.Element {
  const titles = new Map(results.map(({ id, record }) => [id, titleOf(record)]));
  return (
    <ul class="card list">
      {results.map((result) => (
        <ResultRow key={result.id} result={result} titles={titles} asOf={asOf} />
      ))}
    </ul>
  );
}

interface RowProps {
  result: Result;
  titles: Map<string, string>;
  asOf?: string;
}

function ResultRow({ result, titles, asOf }: RowProps): JSX.Element {
  const { id, record, saidAt, thread, newer = [] } = result;
  const title = plain(titleOf(record, 120)) || id;
  const passage = passageOf(result);
  return (
    <li>
      <div class="row spread">
        <h3>
          <ContextLink id={id} asOf={asOf}>
            {title}
          </ContextLink>
        </h3>
        <div class="row">
          <Badge word={record.mode} />
          <StateBadges {...result} />
        </div>
      </div>
      {passage && passage !== title && <p>{passage}</p>}
      {newer.map((later) => (
        <p key={later} class="notice warn small">
          A later statement seems to overrule this:{" "}
          <ContextLink id={later} asOf={asOf}>
            {titles.get(later)}
          </ContextLink>
        </p>
      ))}
      <p class="muted small">
        <Dotted>
          {record.from && (
            <>
              <SpeakerLink name={record.from} />
              {record.to && ` → ${record.to}`}
            </>
          )}
          <Time iso={saidAt} />
          {thread && (
            <>
              in <ThreadLink name={thread} at={id} />
            </>
          )}
          {record.targetZone && excerptOf(record.targetZone, 80)}
          <code>{id}</code>
        </Dotted>
      </p>
      <Scopes record={record} />
      <Why result={result} />
    </li>
  );
}

function Why({ result: { why, replaces } }: { result: Result }): JSX.Element | null {
  const signals = Object.entries(why).sort(([, one], [, other]) => other - one);
  return signals.length === 0 ? null : (
    <p class="chips small">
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
  );
}
