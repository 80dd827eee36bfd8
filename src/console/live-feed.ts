import { useEffect, useState } from "preact/hooks";
import type { Input } from "../client/index.js";
import { useSession } from "./session.js";

// A read is not among them: a page that reloads at its own read would never rest.
const kinds = [
  ...["recorded", "repeated", "superseded", "retracted", "erased", "unsaid"],
  ...["confirmed", "disputed", "pinned", "unpinned"],
];

/** Counts up as the space's contexts change, at most once a second. */
export function useLiveFeed(): { changes: number; isLive: boolean } {
  const { client } = useSession();
  const [state, setState] = useState({ changes: 0, isLive: true });
  useEffect(() => {
    const stop = new AbortController();
    async function follow(): Promise<void> {
      for (let after: number | "now" = "now"; !stop.signal.aborted; ) {
        const request: Input<"watch"> = { after, kinds, wait: after === "now" ? 0 : 25, limit: 1 };
        const page = await client.watch(request, { signal: stop.signal }).catch(() => undefined);
        if (stop.signal.aborted) return;
        const isNews = page !== undefined && (after === "now" || page.changes.length > 0);
        setState(({ changes }) => ({ changes: changes + Number(isNews), isLive: page !== undefined }));
        after = page?.size ?? "now";
        await new Promise((resolve) => setTimeout(resolve, page ? 1000 : 5000));
      }
    }
    void follow();
    return () => stop.abort();
  }, [client]);
  return state;
}
