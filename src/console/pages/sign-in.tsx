import type { JSX } from "preact";

export function SignIn({ refusal, onKey }: { refusal?: string; onKey(key: string): void }): JSX.Element {
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    onKey(String(new FormData(event.target as HTMLFormElement).get("key")).trim());
  }
  return (
    <form class="card narrow stack" onSubmit={submit}>
      <h1>This bus needs a key</h1>
      <p class="muted">
        An admin makes one with <code>ctxbus keys create</code>. It is kept for this tab only.
      </p>
      <label>
        Key or token
        <input name="key" type="password" autocomplete="off" required pattern="\s*[!-~]+\s*" />
      </label>
      {refusal && (
        <p class="notice bad" role="alert">
          {refusal}
        </p>
      )}
      <button type="submit" class="primary">
        Sign in
      </button>
    </form>
  );
}
