import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { ContextRecord } from "../../core/context/record.js";
import { excerptOf, titleOf } from "../../core/context/title.js";
import { messageOf } from "../../core/errors.js";
import { counted } from "../../core/text/counted.js";
import { keysIn, type Verified, verifyText } from "../../features/ledger/verify/index.js";
import { useAction } from "../loading.js";
import { Dotted, Time } from "../parts/labels.js";
import { Heading, Outcome } from "../parts/states.js";
import { savedText } from "../saved-text.js";
import type { Session } from "../session.js";

type Verdict = Verified | { failure: string };

function verdictOf(text: string, pasted: string): Verdict {
  const keys = keysIn(pasted);
  if (keys.length === 0) {
    return {
      failure:
        "There is no verifier key in what you pasted. One has the form NAME+ID+KEY, and ctxbus ledger prints it.",
    };
  }
  if (text.slice(0, 200).includes("ctxbus-export/")) {
    return {
      failure: "This is an export, which can be too large for a browser. Check it with ctxbus verify.",
    };
  }
  try {
    return verifyText(text, keys);
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

/** It needs no bus and no sign-in: the file never leaves the browser. */
export function VerifyPage({ session }: { session?: Session }): JSX.Element {
  const [file, setFile] = useState<{ name: string; text: string }>();
  const [key, setKey] = useState("");
  const action = useAction();
  const verdict = useMemo(() => (file && key.trim() ? verdictOf(file.text, key) : undefined), [file, key]);

  async function take(chosen: File | undefined): Promise<void> {
    if (!chosen) return;
    setFile({ name: chosen.name, text: savedText(new Uint8Array(await chosen.arrayBuffer())) });
  }
  async function askBus({ client }: Session): Promise<string> {
    setKey((await client.ledger()).verifierKey);
    return "This is the key that the bus names today. To be independent of the bus, use one that you saved earlier.";
  }

  return (
    <div class="narrow wide stack">
      <Heading
        title="Verify a report, a receipt or a bundle"
        about="It is checked in this browser, against a key that you give. Nothing is sent to the bus."
      />
      <section class="card stack">
        <label class="drop">
          <strong>{file?.name ?? "Drop the file here"}</strong>
          <span class="muted">or choose one</span>
          <input type="file" onChange={({ currentTarget }) => take(currentTarget.files?.[0])} />
        </label>
        <label>
          Verifier key
          <textarea
            rows={3}
            value={key}
            placeholder="ctxbus/…+…+…, or all that ctxbus ledger printed"
            spellcheck={false}
            onInput={({ currentTarget }) => setKey(currentTarget.value)}
          />
        </label>
        {session?.may("read") && (
          <div>
            <button type="button" onClick={() => action.run(() => askBus(session))}>
              Use this bus's key for {session.space}
            </button>
            <Outcome action={action} />
          </div>
        )}
      </section>
      <div role="status">{verdict && <Result verdict={verdict} />}</div>
    </div>
  );
}

function Result({ verdict }: { verdict: Verdict }): JSX.Element {
  if ("failure" in verdict) {
    return (
      <section class="notice bad">
        <h2>✕ Not verified</h2>
        <p>{verdict.failure}</p>
      </section>
    );
  }
  const { kind, contexts, checkpoint } = verdict;
  const log = `a log of ${counted(checkpoint.size, "event")}`;
  return (
    <section class="stack">
      <div class="notice good">
        <h2>✓ Verified</h2>
        <p>
          {kind === "report" && "The report's text is as the bus wrote it. "}
          {kind === "checkpoint"
            ? `This key signed the checkpoint of ${log}.`
            : `Each context below is unchanged, and in ${log} that this key signed. That shows what was said and when, not that it is true.`}
        </p>
      </div>
      {contexts.length > 0 && (
        <ul class="card list">
          {contexts.map((context) => (
            <Proven key={context.id} context={context} />
          ))}
        </ul>
      )}
    </section>
  );
}

function Proven({ context }: { context: Verified["contexts"][number] }): JSX.Element {
  const { id, actor, recordedAt, events } = context;
  const record = context.record as ContextRecord | undefined;
  return (
    <li>
      <h3>{titleOf(record, 160)}</h3>
      {record?.context && record.body && <p>{excerptOf(record.body, 400)}</p>}
      <p class="muted small">
        <Dotted>
          {record?.from ? `said by ${record.from}, through ${actor}` : `sent by ${actor}`}
          <Time iso={recordedAt} />
          {[...new Set(events.map(({ event }) => event.kind))].join(", ")}
          <code>{id}</code>
        </Dotted>
      </p>
    </li>
  );
}
