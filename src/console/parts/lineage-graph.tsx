import dagre from "@dagrejs/dagre";
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Output } from "../../client/index.js";
import { hrefOf } from "../place.js";
import { useSession } from "../session.js";
import { toneOf } from "./labels.js";

type Trace = Output<"trace">;
type Point = { x: number; y: number };

const card = { width: 290, height: 58 };
const verbs = { reply: "answered by", ref: "used by", supersedes: "superseded by", mention: "mentioned by" };
/** Smaller than this, a card cannot be read. */
const leastFit = 0.6;

function layOut({ nodes, edges }: Trace): {
  width: number;
  height: number;
  places: Map<string, Point>;
  paths: Point[][];
} {
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  graph.setGraph({
    nodesep: 28,
    ranksep: 38,
    marginx: 20,
    marginy: 20,
    ranker: nodes.length > 100 ? "tight-tree" : "network-simplex",
  });
  for (const { id } of nodes) graph.setNode(id, { ...card });
  // The layout's cost grows with the ranks that each edge crosses, so a large graph is laid out by one edge for each node.
  const lastOf = new Map(edges.map((edge) => [edge.from, edge]));
  const guiding = nodes.length > 100 ? [...lastOf.values()] : edges;
  for (const { from, to, rel } of guiding) graph.setEdge(to, from, {}, rel);
  dagre.layout(graph);

  const places = new Map(nodes.map(({ id }): [string, Point] => [id, graph.node(id)]));
  const edgeOf = (id: string, side: number): Point => ({
    x: places.get(id)?.x ?? 0,
    y: (places.get(id)?.y ?? 0) + (side * card.height) / 2,
  });
  const paths = edges.map(
    ({ from, to, rel }) => graph.edge(to, from, rel)?.points ?? [edgeOf(to, 1), edgeOf(from, -1)],
  );
  return { width: graph.graph().width ?? 0, height: graph.graph().height ?? 0, places, paths };
}

function smooth([first, ...rest]: Point[]): string {
  const bends = rest.slice(0, -1).map(({ x, y }, place) => {
    const next = rest[place + 1] as Point;
    return `Q${x},${y} ${(x + next.x) / 2},${(y + next.y) / 2}`;
  });
  return `M${first?.x},${first?.y} ${bends.join(" ")} L${rest.at(-1)?.x},${rest.at(-1)?.y}`;
}

function cut(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length
    ? `${characters
        .slice(0, length - 1)
        .join("")
        .trimEnd()}…`
    : text;
}

/** The layout is that of the `whole` trace, so that nothing moves as `shown` goes back in time. */
export function LineageGraph({ whole, shown }: { whole: Trace; shown: Trace }): JSX.Element {
  const { space } = useSession();
  const { width, height, places, paths } = useMemo(() => layOut(whole), [whole]);
  const [zoom, setZoom] = useState(1);
  const frame = useRef<HTMLDivElement>(null);
  const fit = (least: number): void =>
    setZoom(
      Math.max(
        least,
        Math.min(1, (frame.current?.clientWidth ?? width) / width, (innerHeight * 0.72) / height),
      ),
    );
  useEffect(() => fit(leastFit), [whole]);
  useEffect(() => {
    const [root, view] = [places.get(whole.root), frame.current];
    if (root && view)
      view.scrollTo(root.x * zoom - view.clientWidth / 2, root.y * zoom - view.clientHeight / 2);
  }, [zoom, whole]);

  const known = new Map(shown.nodes.map((node) => [node.id, node]));
  const flagged = new Set(shown.findings.map(({ id }) => id));
  return (
    <section class="card graph" aria-label="Lineage">
      <div class="row tools">
        <button type="button" aria-label="Zoom out" onClick={() => setZoom(Math.max(0.01, zoom / 1.4))}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => setZoom(Math.min(2, zoom * 1.4))}>
          +
        </button>
        <button type="button" onClick={() => fit(0.005)}>
          Fit
        </button>
      </div>
      <div class="frame" ref={frame}>
        <svg width={width * zoom} height={height * zoom} viewBox={`0 0 ${width} ${height}`}>
          <title>From the earliest context at the top to the latest</title>
          <marker
            id="arrow"
            viewBox="0 0 8 8"
            refX="7"
            refY="4"
            markerWidth="7"
            markerHeight="7"
            orient="auto"
          >
            <path d="M0,0 L8,4 L0,8 z" />
          </marker>
          {whole.edges.map(({ from, to, rel }, place) => (
            <path
              key={from + rel + to}
              class={`edge ${rel} ${known.has(from) ? "" : "later"}`}
              d={smooth(paths[place] ?? [])}
              marker-end="url(#arrow)"
            >
              <title>{verbs[rel]}</title>
            </path>
          ))}
          {whole.nodes.map(({ id }) => {
            const { x, y } = places.get(id) as Point;
            const node = known.get(id);
            const corner = `translate(${x - card.width / 2},${y - card.height / 2})`;
            if (!node) return <rect key={id} class="unborn" transform={corner} rx="10" {...card} />;
            const state =
              node.status !== "active"
                ? node.status
                : node.reliability.disputed
                  ? "disputed"
                  : node.reliability.band;
            return (
              <a
                key={id}
                class={`node ${id === whole.root ? "root" : ""} ${flagged.has(id) ? "flagged" : ""}`}
                href={hrefOf({ space, page: "context", id })}
              >
                <title>{`${node.title} (${state})`}</title>
                <g transform={corner}>
                  <rect rx="10" {...card} />
                  <text class="name" x="14" y="24">
                    {cut(node.title, 36)}
                  </text>
                  <text x="14" y="44">
                    {cut([node.mode, node.from].filter(Boolean).join(" · "), 26)}
                  </text>
                  <text class={`state ${toneOf(state)}`} x={card.width - 14} y="44" text-anchor="end">
                    {state}
                  </text>
                  {flagged.has(id) && (
                    <g class="flag" transform={`translate(${card.width - 3},3)`}>
                      <circle r="10" />
                      <text y="4.5" text-anchor="middle">
                        !
                      </text>
                    </g>
                  )}
                </g>
              </a>
            );
          })}
        </svg>
      </div>
      <p class="legend muted small">
        <span class="reply">reply</span> <span class="ref">reference</span>{" "}
        <span class="supersedes">supersession</span>
      </p>
    </section>
  );
}
