import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Output } from "../../client/index.js";
import { counted } from "../../core/text/counted.js";
import { useAction, useLoad } from "../loading.js";
import { save, Time } from "../parts/labels.js";
import { LineageGraph } from "../parts/lineage-graph.js";
import { ContextLink } from "../parts/links.js";
import { Loaded, Outcome } from "../parts/states.js";
import { Timeline } from "../parts/timeline.js";
import { go, type Place } from "../place.js";
import { useSession } from "../session.js";

type Trace = Output<"trace">;
type Titles = Map<string, { title: string }>;

const limit = 500;
const downloads = [
  { format: "csv", name: "CSV", ending: "csv", done: "The timeline is saved." },
  {
    format: "bundle",
    name: "Download bundle",
    ending: "bundle.json",
    done: "The bundle of proofs is saved. Check it under Verify, or offline with ctxbus verify.",
  },
  {
    format: "html",
    name: "Download report",
    ending: "report.html",
    done: "The report is saved. It opens and prints in any browser, and can be checked under Verify, or offline with ctxbus verify.",
  },
] as const;

export function TracePage({ place, reference: ref }: { place: Place; reference: string }): JSX.Element {
  const { client } = useSession();
  const { asOf } = place.query;
  const whole = useLoad(() => client.trace({ ref, limit }), [ref]);
  const then = useLoad(async () => (asOf ? client.trace({ ref, limit, asOf }) : null), [ref, asOf]);
  const action = useAction();
  async function download({ format, ending, done }: (typeof downloads)[number], id: string): Promise<string> {
    save(`${id}.${ending}`, await (await client.download("trace", { ref, limit, asOf, format })).blob());
    return done;
  }

  return (
    <Loaded load={whole} place={place}>
      {(trace) => {
        const shown = then.value ?? trace;
        const nodes = new Map(trace.nodes.map((node) => [node.id, node]));
        return (
          <>
            <div class="heading">
              <div>
                <p class="muted small">
                  Trace of <ContextLink id={trace.root} /> · {counted(shown.nodes.length, "context")}
                  {trace.cursor && ", the nearest of more"}
                </p>
                <h1>{nodes.get(trace.root)?.title}</h1>
              </div>
              <div class="row">
                {downloads.map((file) => (
                  <button
                    key={file.format}
                    type="button"
                    class={file.format === "html" ? "primary" : undefined}
                    disabled={action.busy}
                    onClick={() => action.run(() => download(file, trace.root))}
                  >
                    {file.name}
                  </button>
                ))}
              </div>
            </div>
            <Outcome action={action} />
            {then.error && <p class="notice bad">{then.error.message}</p>}
            <div class="columns">
              <div class="stack">
                <AsOf trace={trace} place={place} />
                <LineageGraph whole={trace} shown={shown} />
              </div>
              <div class="stack">
                <Findings findings={shown.findings} titles={nodes} />
                <section class="card">
                  <h2>Timeline</h2>
                  <div class="scrolls">
                    <Timeline events={shown.events} nodes={nodes} />
                  </div>
                </section>
              </div>
            </div>
          </>
        );
      }}
    </Loaded>
  );
}

/** One step for each moment at which something happened since the root was recorded, and a last for now. */
function AsOf({ trace, place }: { trace: Trace; place: Place }): JSX.Element {
  const start = trace.nodes[0]?.recordedAt ?? "";
  const moments = [...new Set(trace.events.map(({ recordedAt }) => recordedAt))].filter(
    (moment) => moment >= start,
  );
  const { asOf } = place.query;
  const [dragged, setDragged] = useState<number>();
  const step = dragged ?? (asOf ? moments.findLastIndex((moment) => moment <= asOf) : moments.length);
  const moment = dragged === undefined ? asOf : moments[step];
  return (
    <label class="card as-of">
      As of
      <input
        type="range"
        max={moments.length}
        value={step}
        aria-valuetext={moment ?? "now"}
        onInput={({ currentTarget }) => setDragged(currentTarget.valueAsNumber)}
        onChange={({ currentTarget }) => {
          go({ ...place, query: { asOf: moments[currentTarget.valueAsNumber] ?? "" } }, "replace");
          addEventListener("hashchange", () => setDragged(undefined), { once: true });
        }}
      />
      <span class="small">{moment ? <Time iso={moment} /> : "now"}</span>
    </label>
  );
}

function Findings({ findings, titles }: { findings: Trace["findings"]; titles: Titles }): JSX.Element {
  return (
    <section class="card">
      <h2>Findings</h2>
      {findings.length === 0 && (
        <p class="notice good">Nothing here was left unanswered, or rests on something in doubt.</p>
      )}
      <ul class="findings scrolls">
        {findings.map(({ kind, message }) => (
          <li key={message} class={`notice ${/^relied|mismatch/.test(kind) ? "bad" : "warn"}`}>
            {message.split(/(ctx_[0-9a-f]{16,})/).map((piece, place) =>
              place % 2 === 0 ? (
                piece
              ) : (
                <ContextLink key={piece} id={piece}>
                  {titles.get(piece)?.title}
                </ContextLink>
              ),
            )}
          </li>
        ))}
      </ul>
    </section>
  );
}
