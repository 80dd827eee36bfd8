import type { EventView } from "../../core/context/event.js";
import type { Trace, TraceNode } from "./trace.js";

const verbs = {
  ancestors: { reply: "answers", ref: "refers to", supersedes: "supersedes", mention: "mentions" },
  descendants: { reply: "answered by", ref: "used by", supersedes: "superseded by", mention: "mentioned by" },
} as const;
/** A longer chain goes on at this indentation. */
const deepestIndent = 12;

export function traceAsTree(trace: Trace): string {
  const nodes = new Map(trace.nodes.map((node) => [node.id, node]));
  const shown = new Set([trace.root]);

  function branches(id: string, way: keyof typeof verbs, indent: string): string[] {
    const [near, far] = way === "ancestors" ? (["from", "to"] as const) : (["to", "from"] as const);
    const edges = trace.edges.filter(
      (edge) => edge[near] === id && (nodes.get(edge[far])?.depth ?? 0) * (way === "ancestors" ? -1 : 1) > 0,
    );
    return edges.flatMap((edge, place) => {
      const other = edge[far];
      const isLast = place === edges.length - 1;
      const branch = `${indent}${isLast ? "└─" : "├─"} ${verbs[way][edge.rel]}`;
      if (shown.has(other)) return [`${branch} ${other} (above)`];
      shown.add(other);
      const deeper = indent.length < deepestIndent * 3 ? indent + (isLast ? "   " : "│  ") : indent;
      return [`${branch} ${labelOf(nodes.get(other) as TraceNode)}`, ...branches(other, way, deeper)];
    });
  }

  const root = nodes.get(trace.root);
  const sections = [
    [root ? labelOf(root) : trace.root],
    titled("What led to it", branches(trace.root, "ancestors", "")),
    titled("What came of it", branches(trace.root, "descendants", "")),
    titled("Further out", trace.nodes.filter(({ id }) => !shown.has(id)).map(labelOf)),
    titled(
      "Findings",
      trace.findings.map(({ message }) => `! ${message}`),
    ),
    titled("Timeline", trace.events.map(eventLine)),
    trace.cursor ? [`There is more after the cursor ${trace.cursor}.`] : [],
  ];
  return sections.flatMap((lines) => (lines.length > 0 ? lines.join("\n") : [])).join("\n\n");
}

function titled(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines] : [];
}

function labelOf({ id, title, from, mode, status, reliability }: TraceNode): string {
  const facts = [
    mode,
    from,
    status === "active" ? reliability.band : status,
    reliability.disputed && "disputed",
  ];
  return `${id} ${title} (${facts.filter(Boolean).join(", ")})`;
}

export function eventLine({ recordedAt, kind, id, actor, facts, details }: EventView): string {
  const subject = id ?? facts.hold ?? (Array.isArray(facts.contexts) ? facts.contexts.join(" ") : undefined);
  const who = details?.agent && details.agent !== actor ? `${details.agent} through ${actor}` : actor;
  const note = details?.reason ?? details?.query ?? facts.assignee;
  return [recordedAt, kind, subject, `by ${who}`, note && JSON.stringify(note)].filter(Boolean).join("  ");
}

export function traceAsMermaid({ root, nodes, edges, findings }: Trace): string {
  // Only letters and digits are written as they are, so no text can end a label or start a directive.
  const label = (text: string): string =>
    text.replace(/[^\p{L}\p{N} ,.]/gu, (mark) => `#${mark.codePointAt(0)};`);
  const flagged = [...new Set(findings.map(({ id }) => id))];
  return [
    "flowchart LR",
    ...nodes.map(
      ({ id, title, from }) =>
        `  ${id}["${label(title)}<br/>${[id, from && label(from)].filter(Boolean).join(", ")}"]`,
    ),
    ...edges.map(
      ({ from, to, rel }) =>
        `  ${to} ${rel === "supersedes" ? "-.->" : "-->"}|${verbs.descendants[rel]}| ${from}`,
    ),
    `  style ${root} stroke-width:3px`,
    ...flagged.map((id) => `  style ${id} stroke:#d33`),
    "",
  ].join("\n");
}

/** One row for each event. */
export function traceAsCsv({ nodes, edges, events, findings }: Trace): string {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const rows = events.map(({ recordedAt, kind, id = "", actor, details }) => {
    const node = byId.get(id);
    const first = kind === "recorded";
    const links = edges.filter(({ from }) => first && from === id).map(({ rel, to }) => `${rel} ${to}`);
    const found = findings.filter((finding) => first && finding.id === id).map(({ message }) => message);
    const agent = first ? node?.from : details?.agent;
    return [
      recordedAt,
      kind,
      id,
      actor,
      agent,
      node?.mode,
      node?.title,
      node?.status,
      details?.reason,
      links.join("; "),
      found.join(" "),
    ];
  });
  const heading = [
    "time",
    "event",
    "id",
    "actor",
    "agent",
    "mode",
    "title",
    "status",
    "reason",
    "links",
    "findings",
  ];
  // The byte order mark tells Excel that this is UTF-8.
  return `\ufeff${[heading, ...rows].map((row) => row.map(cellOf).join(",")).join("\r\n")}\r\n`;
}

/** A spreadsheet would run a cell that starts like a formula, and turn one that looks like a number into one. */
function cellOf(text: string | undefined = "", column: number): string {
  const isActive = /^\s*[=+\-@＝＋－＠]|^[\t\r]|^\s*[\d.(][\d\s.,:/eE+%)-]*$|^(?:true|false)$/i.test(text);
  return `"${column > 0 && isActive ? "'" : ""}${text.replaceAll('"', '""')}"`;
}
