import { useEffect, useState } from "preact/hooks";

/** All of a view is in the URL's fragment, as `#/space/page/id?query`, so that it can be shared. */
export interface Place {
  space?: string;
  page: string;
  id?: string;
  query: Record<string, string>;
}

export function hrefOf({
  space = "default",
  page,
  id,
  query = {},
}: Omit<Place, "query"> & Partial<Place>): string {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value !== "")).toString();
  return `#/${[space, page, ...(id ? [id] : [])].map(encodeURIComponent).join("/")}${search && `?${search}`}`;
}

function currentPlace(): Place {
  const [path = "", search] = location.hash.replace(/^#\/?/, "").split("?");
  const [space, page, id] = path
    .split("/")
    .map((part) => new URLSearchParams(`part=${part}`).get("part") || undefined);
  return {
    space,
    page: page ?? "search",
    id,
    query: Object.fromEntries([...new URLSearchParams(search)].filter(([, value]) => value !== "")),
  };
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useEffect(() => {
    const update = (): void => setPlace(currentPlace());
    addEventListener("hashchange", update);
    update();
    return () => removeEventListener("hashchange", update);
  }, []);
  return place;
}

/** With `replace`, the Back button skips the view that is left. */
export function go(place: Parameters<typeof hrefOf>[0], how?: "replace"): void {
  if (how) location.replace(hrefOf(place));
  else location.assign(hrefOf(place));
}
