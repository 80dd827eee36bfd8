import type { JSX } from "preact";
import { BusError } from "../../core/errors.js";
import { useLoad } from "../loading.js";
import { hrefOf, type Place } from "../place.js";
import { useSession } from "../session.js";

const mostSpaces = 25;

/** A pasted id does not name its space. If this space lacks it, this links to the one that has it. */
export function Elsewhere({ error, place }: { error?: Error; place: Place }): JSX.Element | null {
  const { client, space } = useSession();
  const { id: ref } = place;
  const { value: found } = useLoad(async () => {
    if (!ref || !(error instanceof BusError && error.code === "unknown_ref")) return undefined;
    const others = (await client.spaces()).spaces.filter(({ name, size }) => size > 0 && name !== space);
    for (const { name } of others.slice(0, mostSpaces))
      if (await client.history({ ref, limit: 1 }, { space: name }).catch(() => undefined)) return name;
    return undefined;
  }, [error]);
  return found ? (
    <p class="notice info">
      It is in another space. <a href={hrefOf({ ...place, space: found })}>Open it in {found}</a>
    </p>
  ) : null;
}
