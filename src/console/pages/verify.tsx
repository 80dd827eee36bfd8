import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { ContextRecord } from "../../core/context/record.js";
import { titleOf } from "../../core/context/title.js";
import { messageOf } from "../../core/errors.js";
import {
  type Checkpoint,
  type VerifiedContext,
  verifyBundle,
  verifyReceipt,
} from "../../features/ledger/verify/index.js";
import { useAction } from "../loading.js";
import { Time } from "../parts/labels.js";
import { Outcome } from "../parts/states.js";
import type { Session } from "../session.js";

type Verdict = { contexts: VerifiedContext[]; checkpoint: Checkpoint } | { failure: string };

function verdictOf(text: string, key: string): Verdict {
  try {
    const proof = JSON.parse(text);
    if (proof?.format === "ctxbus-bundle/1") return verifyBundle(proof, key);
    const receipt = verifyReceipt(proof, key);
    return { contexts: [receipt], checkpoint: receipt.checkpoint };
  } catch (error) {
    return {
      failure:
        error instanceof SyntaxError
          ? "The file is not JSON, so it is neither a receipt nor a bundle."
          : messageOf(error),
    };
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
    const bytes = new Uint8Array(await chosen.arrayBuffer());
    // PowerShell saves what is redirected as UTF-16.
    const encoding = { 255: "utf-16le", 254: "utf-16be" }[bytes[0] as number] ?? "utf-8";
    setFile({ name: chosen.name, text: new TextDecoder(encoding).decode(bytes) });
  }
  async function askBus({ client }: Session): Promise<string> {
    setKey((await client.ledger()).verifierKey);
    return "This is the key that the bus names today. To be independent of the bus, use one that you saved earlier.";
  }

  return (
    <div class="narrow wide stack">
      <div>
        <h1>Verify a receipt or a bundle</h1>
        <p class="muted">
          It is checked in this browser, against a key that you give. Nothing is sent to the bus.
        </p>
      </div>
      <section class="card stack">
        <label class="drop">
          <strong>{file?.name ?? "Drop a receipt or a bundle here"}</strong>
          <span class="muted">or choose a file</span>
          <input type="file" onChange={({ currentTarget }) => take(currentTarget.files?.[0])} />
        </label>
        <label>
          Verifier key
          <input
            value={key}
            placeholder="ctxbus/…+…+…, as ctxbus ledger prints it"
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
  const { contexts, checkpoint } = verdict;
  return (
    <section class="stack">
      <div class="notice good">
        <h2>✓ Verified</h2>
        <p>
          Each context below is unchanged, and in a log of {checkpoint.size} events that this key signed. That
          shows what was said and when, not that it is true.
        </p>
      </div>
      <ul class="card list">
        {contexts.map(({ id, record, actor, recordedAt, events }) => (
          <li key={id}>
            <h3>{titleOf(record as ContextRecord | undefined)}</h3>
            <p class="muted small">
              <code>{id}</code> · {events.map(({ event }) => event.kind).join(", ")} · sent by {actor} ·{" "}
              <Time iso={recordedAt} />
            </p>
          </li>
        ))}
      </ul>
    </section>
  );
}
