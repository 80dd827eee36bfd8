import type { Queryable } from "../../platform/database/database.js";
import type { StoredLink } from "../memory/queries/links.js";
import { type Bounds, linksFrom, walkFrom } from "./queries/lineage.js";

export type Direction = "both" | "ancestors" | "descendants";

export interface Lineage {
  /** Nearest first, the root before all. An ancestor's depth is negative. */
  steps: { key: number; depth: number }[];
  /** Among those, in the order of their sources. */
  links: StoredLink[];
  hasMore: boolean;
}

/** The first `count` contexts around a root. The same arguments always give the same order. */
export async function lineageOf(
  db: Queryable,
  root: number,
  { direction, depth, count, ...bounds }: Bounds & { direction: Direction; depth: number; count: number },
): Promise<Lineage> {
  const walk = async (way: Exclude<Direction, "both">): Promise<number[]> =>
    direction === "both" || direction === way
      ? (await walkFrom(db, root, way, bounds, count + 1)).slice(1)
      : [];
  const [ancestors, descendants] = await Promise.all([walk("ancestors"), walk("descendants")]);
  const all = await linksFrom(db, [root, ...ancestors, ...descendants]);

  // A link always points to a lower key, so one pass in each direction gives every shortest distance.
  const up = distances(
    root,
    all.toReversed().map(({ source, target }) => [source, target]),
  );
  const down = distances(
    root,
    all.map(({ source, target }) => [target, source]),
  );
  const found = [
    { key: root, depth: 0 },
    ...ancestors.map((key) => ({ key, depth: -(up.get(key) ?? Infinity) })),
    ...descendants.map((key) => ({ key, depth: down.get(key) ?? Infinity })),
  ]
    .filter((step) => Math.abs(step.depth) <= depth)
    .sort((one, other) => Math.abs(one.depth) - Math.abs(other.depth));

  const steps = found.slice(0, count);
  const keys = new Set(steps.map(({ key }) => key));
  const links = all.filter(({ source, target }) => keys.has(source) && keys.has(target));
  return { steps, links, hasMore: found.length > count };
}

function distances(root: number, edges: [near: number, far: number][]): Map<number, number> {
  const known = new Map([[root, 0]]);
  for (const [near, far] of edges) {
    const distance = known.get(near);
    if (distance !== undefined) known.set(far, Math.min(distance + 1, known.get(far) ?? Infinity));
  }
  return known;
}
