import type { ComponentChildren, JSX } from "preact";
import { useRef } from "preact/hooks";
import type { ContextView, Input } from "../../client/index.js";
import { sameAgent } from "../../core/context/agent.js";
import { useAction } from "../loading.js";
import { useSession } from "../session.js";
import { Outcome } from "./states.js";

export function Verdicts({ view, onChange }: { view: ContextView; onChange(): void }): JSX.Element | null {
  const { id: ref, reliability, status, record, actor } = view;
  const { client, may, caller } = useSession();
  const action = useAction();
  const reason = useRef<HTMLInputElement>(null);
  if (!may("write")) return null;

  function act(work: (why: string | undefined) => Promise<string>): void {
    action.run(async () => {
      const text = await work(reason.current?.value || undefined);
      if (reason.current) reason.current.value = "";
      onChange();
      return text;
    });
  }
  const judge = (verdict: Input<"feedback">["verdict"]) => (): void =>
    act(async (why) =>
      (await client.feedback({ ref, verdict, reason: why })).counted
        ? "Your verdict is in the ledger."
        : "It is recorded. The same verdict counts only once.",
    );
  const isOwn = actor === caller.actor || sameAgent(caller.agent, record?.from);

  return (
    <>
      <div class="row verdicts">
        <input ref={reason} aria-label="Reason" placeholder="Reason, for the ledger" />
        {(["confirm", "dispute", reliability.pinnedAt ? "unpin" : "pin"] as const).map((verdict) => (
          <button key={verdict} type="button" class="capital" disabled={action.busy} onClick={judge(verdict)}>
            {verdict}
          </button>
        ))}
        {status !== "retracted" && (isOwn || may("admin")) && (
          <FinalStep verb="Retract" confirmation="Retract it" onConfirm={judge("retract")}>
            No agent will recall it again. Its text and its proof remain, for those who have its id.
          </FinalStep>
        )}
        {may("admin") && (
          <FinalStep
            verb="Erase"
            confirmation="Erase for good"
            onConfirm={() => act(async (why) => (await client.erase({ ref, reason: why })).status)}
          >
            Its text and files are removed for good, here and in the vault. Its links and its proof remain.
          </FinalStep>
        )}
      </div>
      <Outcome action={action} />
    </>
  );
}

interface FinalStepProps {
  verb: string;
  confirmation: string;
  onConfirm(): void;
  children: ComponentChildren;
}

/** A button for what cannot be undone, which asks first. */
function FinalStep({ verb, confirmation, onConfirm, children }: FinalStepProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const question = `${verb} this context?`;
  return (
    <>
      <button type="button" class="danger" onClick={() => dialog.current?.showModal()}>
        {verb}…
      </button>
      <dialog ref={dialog} aria-label={question}>
        <form method="dialog" class="stack">
          <h2>{question}</h2>
          <p>{children}</p>
          <div class="row">
            <button type="submit">Keep it</button>
            <button type="submit" class="danger" onClick={onConfirm}>
              {confirmation}
            </button>
          </div>
        </form>
      </dialog>
    </>
  );
}
