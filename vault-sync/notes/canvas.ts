import { z } from "zod";
import type { Relation } from "../../src/core/context/view.js";

/** A decision with what led to it and what came of it. It holds no text but the names of files. */
export interface Lineage {
  /** The canvas's own key. It is the id of the decision's card, and names the canvas wherever that is moved. */
  key: string;
  decision: string;
  /** The path of each context's note, by its id. */
  files: Map<string, string>;
  edges: { earlier: string; later: string; rel: Relation }[];
}

const card = { width: 420, height: 300, gapX: 160, gapY: 60 };
const green = "4";
const edgeStyles = {
  reply: { label: "answered by" },
  ref: { label: "used by", color: "5" },
  supersedes: { label: "superseded by", color: "2" },
  mention: { label: "mentioned by" },
} as const;

const Item = z.looseObject({ id: z.string() });
const Canvas = z.looseObject({ nodes: z.array(Item).default([]), edges: z.array(Item).default([]) });
export type Canvas = z.infer<typeof Canvas>;

export function readCanvas(content: string): Canvas | undefined {
  try {
    return Canvas.parse(JSON.parse(content));
  } catch {
    return undefined;
  }
}

export function keyOfCanvas(content: string): string | undefined {
  return /"id":\s*"(Lineage\/[^"]+)"/.exec(content)?.[1];
}

/** Returns undefined if `found` already shows this lineage. A person's cards, arrows and arrangement are kept. */
export function writeCanvas(lineage: Lineage, found?: Canvas): string | undefined {
  const cardId = (id: string): string => (id === lineage.decision ? lineage.key : id);
  const nodes = [...layOut(lineage)].map(([id, { x, y }]) => ({
    id: cardId(id),
    type: "file",
    file: lineage.files.get(id),
    x,
    y,
    width: card.width,
    height: card.height,
    ...(id === lineage.decision && { color: green }),
  }));
  const edges = lineage.edges.map(({ earlier, later, rel }) => ({
    id: `${later}-${rel}-${earlier}`,
    fromNode: cardId(earlier),
    fromSide: "right",
    toNode: cardId(later),
    toSide: "left",
    ...edgeStyles[rel],
  }));
  if (!found) return JSON.stringify({ nodes, edges });

  const shown = new Map([...found.nodes, ...found.edges].map((item) => [item.id, item]));
  const isShown = (item: { id: string; file?: string }): boolean =>
    shown.has(item.id) && shown.get(item.id)?.file === item.file;
  if (nodes.every(isShown) && edges.every(isShown)) return undefined;

  const drawn = new Set([...nodes, ...edges].map(({ id }) => id));
  const isOther = ({ id }: { id: string }): boolean => !drawn.has(id);
  const placed: object[] = [...found.nodes];
  const arranged = nodes.map((node) => {
    if (shown.has(node.id)) return { ...node, ...shown.get(node.id), file: node.file };
    while (placed.some((other) => overlaps(node, other))) node.y += card.height + card.gapY;
    placed.push(node);
    return node;
  });
  return JSON.stringify({
    ...found,
    nodes: [...arranged, ...found.nodes.filter(isOther)],
    edges: [...edges.map((edge) => ({ ...edge, ...shown.get(edge.id) })), ...found.edges.filter(isOther)],
  });
}

const Box = z.object({
  type: z.string(),
  x: z.number(),
  y: z.number(),
  width: z.number(),
  height: z.number().max(100_000),
});

/** A group is meant to have cards on it. */
function overlaps({ x, y }: { x: number; y: number }, other: object): boolean {
  const box = Box.safeParse(other).data;
  if (!box || box.type === "group") return false;
  return x < box.x + box.width && box.x < x + card.width && y < box.y + box.height && box.y < y + card.height;
}

/** Columns from earliest to latest. Within one, a card stands near the cards that it rests on. */
function layOut({ files, edges }: Lineage): Map<string, { x: number; y: number }> {
  const restsOn = (id: string): string[] =>
    edges.filter((edge) => edge.later === id).map((edge) => edge.earlier);
  const depths = new Map<string, number>();
  // A hash covers its ancestors, so there is no cycle.
  const depthOf = (id: string): number => {
    const depth = depths.get(id) ?? Math.max(-1, ...restsOn(id).map(depthOf)) + 1;
    depths.set(id, depth);
    return depth;
  };
  const columns: string[][] = [];
  for (const id of files.keys()) columns[depthOf(id)] = [...(columns[depthOf(id)] ?? []), id];

  const places = new Map<string, { x: number; y: number }>();
  const pull = (id: string): number => {
    const heights = restsOn(id).map((earlier) => places.get(earlier)?.y ?? 0);
    return heights.reduce((sum, y) => sum + y, 0) / (heights.length || 1);
  };
  columns.forEach((column, depth) => {
    column.sort((one, other) => pull(one) - pull(other));
    column.forEach((id, row) => {
      const y = Math.round((row - (column.length - 1) / 2) * (card.height + card.gapY));
      places.set(id, { x: depth * (card.width + card.gapX), y });
    });
  });
  return places;
}
