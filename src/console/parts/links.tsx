import type { ComponentChildren, JSX } from "preact";
import type { ContextRecord } from "../../core/context/record.js";
import { excerptOf } from "../../core/context/title.js";
import { hrefOf, type Place } from "../place.js";
import { useSession } from "../session.js";

interface LinkProps extends Pick<Place, "page" | "id"> {
  query?: Place["query"];
  class?: string;
  children: ComponentChildren;
}

/** To a page in this space. */
export function Link({ page, id, query, children, ...rest }: LinkProps): JSX.Element {
  const { space } = useSession();
  return (
    <a href={hrefOf({ space, page, id, query })} {...rest}>
      {children}
    </a>
  );
}

export function ContextLink({
  id,
  asOf = "",
  children,
}: {
  id: string;
  asOf?: string;
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <Link page="context" id={id} query={{ asOf }}>
      {children || <code>{id}</code>}
    </Link>
  );
}

export function SpeakerLink({ name }: { name: string }): JSX.Element {
  return (
    <Link page="speakers" id={name} class="quiet">
      {name}
    </Link>
  );
}

/** `at` is the context to scroll to. */
export function ThreadLink({ name, at = "" }: { name: string; at?: string }): JSX.Element {
  return (
    <Link page="threads" id={name} query={{ at }} class="quiet">
      {excerptOf(name, 48)}
    </Link>
  );
}

/** Whose memory it is, and its tags. Each leads to all that shares it. */
export function Scopes({ record: { user, tags = [] } }: { record: ContextRecord }): JSX.Element | null {
  return !user && tags.length === 0 ? null : (
    <p class="chips small">
      {user && (
        <Link page="search" query={{ user }} class="chip info">
          user {user}
        </Link>
      )}
      {tags.map((tag) => (
        <Link key={tag} page="search" query={{ tags: tag }} class="chip">
          #{tag}
        </Link>
      ))}
    </p>
  );
}
