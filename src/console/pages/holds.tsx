import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Input, Output } from "../../client/index.js";
import { BusError } from "../../core/errors.js";
import { useAction, useLoad } from "../loading.js";
import { Badge, Time } from "../parts/labels.js";
import { ContextLink } from "../parts/links.js";
import { Empty, Heading, Loaded, Outcome } from "../parts/states.js";
import { go, hrefOf, type Place } from "../place.js";
import { useSession } from "../session.js";

type Hold = Output<"hold">;
type Fault = Hold["faults"][number];

const linesShown = 200;

function textOf({ message = "" }: Hold): string {
  return typeof message === "string" ? message.replace(/\r\n?/g, "\n") : JSON.stringify(message, null, 2);
}

/** What is wrong, as the message wrote it. */
function culpritOf({ code, tag, value }: Fault): string | undefined {
  return code === "unmapped_tag" ? tag : value;
}

export function HoldsPage({ place }: { place: Place }): JSX.Element {
  const { client } = useSession();
  const list = useLoad(() => client.holds({ limit: 200 }), [], 5000);
  const id = place.id ?? list.value?.holds[0]?.id;
  return (
    <>
      <Heading
        title="Holds"
        about="Messages that the bus could not map. Nothing is recorded until one is corrected or accepted."
      />
      <Loaded load={list}>
        {({ holds }) =>
          id === undefined ? (
            <Empty title="Nothing is held">
              Every message so far was understood, or has been dealt with.
            </Empty>
          ) : (
            <div class="columns reversed">
              <nav class="card" aria-label="Open holds">
                <h2>{holds.length} open</h2>
                {holds.map((hold) => (
                  <a
                    key={hold.id}
                    class="choice"
                    href={hrefOf({ ...place, id: hold.id })}
                    aria-current={hold.id === id}
                  >
                    <strong>
                      {[...new Set(hold.faults.map(({ code }) => code.replace("_", " ")))].join(", ")}
                    </strong>
                    <span class="muted small">
                      {hold.actor} · <Time iso={hold.heldAt} />
                    </span>
                  </a>
                ))}
              </nav>
              <Arbitration
                key={id}
                id={id}
                onChange={() => {
                  go({ ...place, id }, "replace");
                  list.reload();
                }}
              />
            </div>
          )
        }
      </Loaded>
    </>
  );
}

function Arbitration({ id, onChange }: { id: string; onChange(): void }): JSX.Element {
  const { client, may, caller } = useSession();
  const load = useLoad(() => client.hold({ id }), [id]);
  const [draft, setDraft] = useState<string>();
  const action = useAction();

  function decide(kind: Input<"arbitrate">["action"]): void {
    action.run(async () => {
      try {
        const { state } = await client.arbitrate({
          id,
          action: kind,
          message: kind === "reject" ? undefined : draft,
        });
        return `The hold is ${state}.`;
      } catch (error) {
        const faults = error instanceof BusError ? (error.details.faults as Fault[] | undefined) : undefined;
        throw faults
          ? new Error(`It is still held. ${faults.map(({ message }) => message).join(" ")}`)
          : error;
      } finally {
        load.reload();
        onChange();
      }
    });
  }

  return (
    <Loaded load={load}>
      {(hold) => {
        const text = draft ?? textOf(hold);
        const mayDecide =
          hold.state === "open" && (may("admin") || (may("write") && hold.actor === caller.actor));
        function apply(fault: Fault): void {
          const lines = text.split("\n");
          const place = lineOf(fault, lines);
          setDraft(
            lines
              .map((line, index) =>
                index === place ? line.replace(culpritOf(fault) ?? "", () => fault.suggestion ?? "") : line,
              )
              .join("\n"),
          );
        }
        return (
          <section class="card stack">
            <div class="row spread">
              <h2>
                <code>{hold.id}</code>
              </h2>
              <Badge word={hold.state} />
            </div>
            <MarkedMessage hold={hold} onApply={mayDecide ? apply : undefined} />
            {mayDecide && (
              <>
                <label>
                  Corrected message
                  <textarea
                    rows={Math.min(16, text.split("\n").length + 1)}
                    value={text}
                    spellcheck={false}
                    onInput={({ currentTarget }) => setDraft(currentTarget.value)}
                  />
                </label>
                <div class="row">
                  <button
                    type="button"
                    class="primary"
                    disabled={action.busy}
                    onClick={() => decide("correct")}
                  >
                    Send corrected
                  </button>
                  {may("admin") && (
                    <button type="button" disabled={action.busy} onClick={() => decide("extend")}>
                      Extend the vocabulary
                    </button>
                  )}
                  <button
                    type="button"
                    class="danger"
                    disabled={action.busy}
                    onClick={() => decide("reject")}
                  >
                    Reject
                  </button>
                </div>
              </>
            )}
            <Outcome action={action} />
            {hold.context && (
              <p>
                It is remembered as <ContextLink id={hold.context} />.
              </p>
            )}
          </section>
        );
      }}
    </Loaded>
  );
}

/** Counted from 0. A fault of a JSON message has no line, so its words are looked for. */
function lineOf(fault: Fault, lines: string[]): number {
  const culprit = culpritOf(fault);
  return fault.line ? fault.line - 1 : lines.findIndex((line) => culprit && line.includes(`"${culprit}"`));
}

function MarkedMessage({ hold, onApply }: { hold: Hold; onApply?(fault: Fault): void }): JSX.Element {
  const lines = textOf(hold).split("\n", linesShown);
  const faults = hold.state === "corrected" || hold.state === "extended" ? [] : hold.faults;
  const notesAt = (isHere: (place: number) => boolean): JSX.Element[] =>
    faults
      .filter((fault) => isHere(lineOf(fault, lines)))
      .map((fault) => (
        <p key={fault.message} class="fault">
          {fault.message}{" "}
          {fault.suggestion &&
            (onApply ? (
              <button type="button" onClick={() => onApply(fault)}>
                Use “{fault.suggestion}”
              </button>
            ) : (
              `Did you mean “${fault.suggestion}”?`
            ))}
        </p>
      ));
  return (
    <div class="marked">
      {notesAt((place) => place < 0 || place >= lines.length)}
      <ol>
        {lines.map((line, index) => {
          const notes = notesAt((place) => place === index);
          return (
            <li key={index} class={notes.length > 0 ? "faulty" : undefined}>
              <code>{line.slice(0, 2000) || " "}</code>
              {notes}
            </li>
          );
        })}
      </ol>
    </div>
  );
}
