import dagre from "@dagrejs/dagre";
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Output } from "../../client/index.js";
import { linesOf, rulerFor } from "../fitting.js";
import { hrefOf } from "../place.js";
import { useSession } from "../session.js";
import { toneOf } from "./labels.js";

type Trace = Output<"trace">;
type TraceNode = Trace["nodes"][number];
type Point = { x: number; y: number };

const card = { width: 250, height: 74 };
const padding = 13;
const lineHeight = 17;
/** In pixels. Text is drawn and measured at the same size. */
const sizes = { name: 13.5, note: 12 };
const verbs = { reply: "answered by", ref: "used by", supersedes: "superseded by", mention: "mentioned by" };
/** Smaller than this, a card cannot be read. */
const leastFit = 0.8;

function layOut({ nodes, edges }: Trace): {
  width: number;
  height: number;
  places: Map<string, Point>;
  paths: Point[][];
} {
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  graph.setGraph({
    nodesep: 28,
    ranksep: 32,
    marginx: 16,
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

function stateOf({ status, reliability }: TraceNode): string {
  if (status !== "active") return status;
  return reliability.disputed ? "disputed" : reliability.band;
}

/** What each card says, cut to fit it. */
function labelsOf(nodes: TraceNode[]): Map<string, { name: string[]; note: string; state: string }> {
  const [name, note, bold] = [
    rulerFor(600, sizes.name),
    rulerFor(400, sizes.note),
    rulerFor(600, sizes.note),
  ];
  const width = card.width - 2 * padding;
  return new Map(
    nodes.map((node) => {
      const state = stateOf(node);
      const origin = [node.mode, node.from].filter(Boolean).join(" · ");
      const [beside = ""] = linesOf(origin, width - bold(state) - padding, 1, note);
      return [node.id, { name: linesOf(node.title, width, 2, name), note: beside, state }];
    }),
  );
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

  const labels = useMemo(() => labelsOf(shown.nodes), [shown]);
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
              class={`edge ${rel} ${labels.has(from) ? "" : "later"}`}
              d={smooth(paths[place] ?? [])}
              marker-end="url(#arrow)"
            >
              <title>{verbs[rel]}</title>
            </path>
          ))}
          {whole.nodes.map(({ id, title }) => {
            const { x, y } = places.get(id) as Point;
            const label = labels.get(id);
            const corner = `translate(${x - card.width / 2},${y - card.height / 2})`;
            if (!label) return <rect key={id} class="unborn" transform={corner} rx="10" {...card} />;
            const { name, note, state } = label;
            const noteY = card.height - padding;
            return (
              <a
                key={id}
                class={`node ${id === whole.root ? "root" : ""} ${flagged.has(id) ? "flagged" : ""}`}
                href={hrefOf({ space, page: "context", id })}
              >
                <title>{`${title} (${state})`}</title>
                <g transform={corner}>
                  <rect rx="10" {...card} />
                  {name.map((line, place) => (
                    <text
                      key={place}
                      class="name"
                      x={padding}
                      y={(name.length === 1 ? 30 : 23) + place * lineHeight}
                      font-size={sizes.name}
                    >
                      {line}
                    </text>
                  ))}
                  <text x={padding} y={noteY} font-size={sizes.note}>
                    {note}
                  </text>
                  <text
                    class={`state ${toneOf(state)}`}
                    x={card.width - padding}
                    y={noteY}
                    font-size={sizes.note}
                    text-anchor="end"
                  >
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
