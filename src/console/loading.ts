import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../core/errors.js";

export interface Load<Value> {
  /** The last answer stays while the next is on its way. */
  value?: Value;
  error?: Error;
  pending: boolean;
  reload(): void;
}

export function useLoad<Value>(load: () => Promise<Value>, inputs: unknown[], everyMs?: number): Load<Value> {
  const [state, setState] = useState<Omit<Load<Value>, "reload">>({ pending: true });
  const [round, setRound] = useState(0);
  useEffect(() => {
    let isCurrent = true;
    let timer: number | undefined;
    function settle(next: Partial<Load<Value>>): void {
      if (!isCurrent) return;
      setState({ ...next, pending: false });
      if (everyMs) timer = window.setTimeout(() => setRound(round + 1), everyMs);
    }
    setState(({ value }) => ({ value, pending: true }));
    load().then(
      (value) => settle({ value }),
      (error: Error) => settle({ error }),
    );
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [...inputs, round]);
  return { ...state, reload: () => setRound((last) => last + 1) };
}

export interface Pages<Page> extends Load<Page[]> {
  /** Present while there is another page. */
  more?(): void;
}

/** The pages so far, each asked for with the cursor of the one before. */
export function usePages<Cursor, Page extends { cursor?: Cursor }>(
  load: (cursor?: Cursor) => Promise<Page>,
): Pages<Page> {
  const [earlier, setEarlier] = useState<Page[]>([]);
  const pages = useLoad(async () => [...earlier, await load(earlier.at(-1)?.cursor)], [earlier]);
  const { value = [] } = pages;
  return { ...pages, more: value.at(-1)?.cursor === undefined ? undefined : () => setEarlier(value) };
}

export interface Action {
  busy: boolean;
  /** What the last try said, good or bad. */
  outcome?: { ok: boolean; text: string };
  run(work: () => Promise<string>): void;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "run">>({ busy: false });
  return {
    ...state,
    run(work) {
      setState({ busy: true });
      work().then(
        (text) => setState({ busy: false, outcome: { ok: true, text } }),
        (error: unknown) => setState({ busy: false, outcome: { ok: false, text: messageOf(error) } }),
      );
    },
  };
}
