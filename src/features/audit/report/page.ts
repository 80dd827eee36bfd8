import { counted } from "../../../core/text/counted.js";
import { attachmentsOf, card, facts, linkTo, name, quotation, standing, time } from "./exhibit.js";
import { type Dossier, mostReads } from "./gather.js";
import { type Content, type Html, html } from "./html.js";
import { style } from "./style.js";

/** It runs nothing and loads nothing. */
export function pageOf(dossier: Dossier, verifierKey: string): string {
  const { root, space, madeAt, madeBy, asOf } = dossier;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Audit report: ${root.title}</title>
<style>${style}</style>
</head>
<body>
<header>
<p class="quiet">Audit report from ctxbus</p>
<h1 id="n1">[1] ${name(root.title)}</h1>
<p class="quiet">Made for ${name(madeBy)} at ${time(madeAt)}, from the space ${space}.
${asOf !== undefined && html`It shows what was known at ${time(asOf)}, and "now" means that moment.`}</p>
${summary(dossier)}
</header>
<main>
${[decision, findings, grounds, reading, consequences, timeline].map((section) => section(dossier))}
${verification(dossier, verifierKey)}
</main>
</body>
</html>
`.markup;
}

function section(heading: string, ...contents: Content[]): Html {
  return html`<section>\n<h2>${heading}</h2>\n${contents}\n</section>\n`;
}

function table(headings: string[], rows: Content[][]): Html {
  return html`<table>
<thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>\n${rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`)}</tbody>
</table>`;
}

function summary({ root, trace }: Dossier): Html {
  const earlier = trace.nodes.filter(({ depth }) => depth < 0).length;
  const later = trace.nodes.length - earlier - 1;
  const found = trace.findings.length;
  return html`<p class="summary">${name(root.from ?? root.actor)} recorded this ${root.mode === "Commit" ? "decision" : "statement"}
at ${time(root.recordedAt)}. ${counted(earlier, "earlier message")} led to it, and ${later} followed from it.
${root.status !== "active" && `It has since been ${root.status}.`}
${found > 0 ? html`<span class="flaw">The checks gave ${counted(found, "finding")}.</span>` : "The checks found nothing."}
${trace.cursor && html`<strong>The trace goes on: this report has its nearest ${trace.nodes.length} messages.</strong>`}</p>`;
}

function decision({ root }: Dossier): Html {
  const { record, id, from, to, actor, saidAt, recordedAt, status, reliability } = root;
  const text = (value: string | undefined): Content => value && name(value);
  return section(
    root.mode === "Commit" ? "The decision" : "The statement",
    quotation(root, 20_000),
    facts([
      ["Made by", text(from) ?? "The message names no sender."],
      ["Sent through", html`the caller ${name(actor)}, as the bus identified it`],
      ["Addressed to", text(to)],
      ["For the user", text(record?.user)],
      ["Said", saidAt !== recordedAt && html`${time(saidAt)}, by its sender's word`],
      ["Recorded", time(recordedAt)],
      ["Mode", text(root.mode)],
      ["Priority", text(record?.priority)],
      ["Zone", text(record?.targetZone)],
      ["Special notes", text(record?.specialNotes)],
      ["Tags", text(record?.tags?.join(", "))],
      ["Attachments", attachmentsOf(root)],
      ["Reliability now", standing(status, reliability)],
      ["Id", html`<code>${id}</code>`],
    ]),
  );
}

function findings({ trace, exhibits }: Dossier): Html {
  const items = trace.findings.map(({ message }) => {
    const words = message.split(/(ctx_[0-9a-f]{16,64})/).map((part) => {
      const exhibit = exhibits.get(part);
      return exhibit ? html`<em>${linkTo(exhibit)}</em>` : part;
    });
    return html`<li>${words}</li>\n`;
  });
  return section(
    "Findings",
    html`<p class="quiet">The bus checks for grounds that were stale, disputed, superseded or retracted, and for handoffs
that were not acknowledged, or acknowledged wrongly.</p>`,
    items.length > 0 ? html`<ul>\n${items}</ul>` : html`<p>It found none of these.</p>`,
  );
}

function grounds(dossier: Dossier): Html {
  const earlier = [...dossier.exhibits.values()].filter(({ depth }) => depth < 0);
  if (earlier.length === 0)
    return section("What it rested on", html`<p>This trace shows no earlier message.</p>`);
  return section(
    "What it rested on",
    html`<p class="quiet">Reliability runs from 0 to 1. It falls with age and with each dispute, and a confirmation raises it.
"Then" is the moment just before [1] was recorded.</p>`,
    earlier.map((exhibit) => card(exhibit, dossier)),
  );
}

function reading({ root, reads, keepsReadLog, exhibits }: Dossier): Html {
  const heading = "What its author had read";
  if (!reads) return section(heading, html`<p>Not shown: the read log needs a key with the audit scope.</p>`);
  if (reads.length === 0) {
    const why = keepsReadLog
      ? html`The read log has no earlier read by the caller ${name(root.actor)}. It may have been switched on later.`
      : "Not known: this space keeps no read log.";
    return section(heading, html`<p>${why}</p>`);
  }
  const rows = reads.map(({ recordedAt, operation, query, contexts }) => [
    time(recordedAt),
    operation,
    [
      query && html`<div>Asked: ${name(query)}</div>`,
      contexts.length === 0 && "Nothing was returned.",
      contexts.map(({ id, title }) => {
        const exhibit = exhibits.get(id);
        return html`<div>${exhibit ? html`<strong>${linkTo(exhibit)}</strong>` : html`${name(title)} <code>${id}</code>`}</div>`;
      }),
    ],
  ]);
  return section(
    heading,
    html`<p class="quiet">${reads.length < mostReads ? "The logged reads" : `The last ${mostReads} logged reads`} of the caller
${name(root.actor)} before [1] was recorded. Agents that share a key share these reads.</p>`,
    table(["Time", "Request", "What the bus returned"], rows),
  );
}

function consequences(dossier: Dossier): Content {
  const later = [...dossier.exhibits.values()].filter(({ depth }) => depth > 0);
  return later.length > 0 && section("What came of it", ...later.map((exhibit) => card(exhibit, dossier)));
}

function timeline({ trace, exhibits }: Dossier): Html {
  const rows = trace.events.map(({ recordedAt, kind, id = "", actor, facts: { assignee }, details }) => {
    const exhibit = exhibits.get(id);
    const agent = details?.agent ?? (kind === "recorded" ? exhibit?.from : undefined);
    return [
      time(recordedAt),
      kind === "unsaid" ? "erased in one place" : kind,
      [
        exhibit ? linkTo(exhibit) : id,
        assignee && html` to ${name(assignee)}`,
        details?.reason && html`<blockquote>${details.reason}</blockquote>`,
      ],
      agent && agent !== actor
        ? html`${name(agent)} <span class="quiet">through ${name(actor)}</span>`
        : name(actor),
    ];
  });
  return section("Timeline", table(["Time", "Event", "Message", "By"], rows));
}

function verification({ checkpoint, proofs }: Dossier, verifierKey: string): Html {
  return section(
    "How to verify this report",
    html`<p>The bus writes every event to a ledger that can only grow, and signs it. This file carries the proofs for
${counted(proofs.bundle.contexts.length, "message")} and ${counted(proofs.reads.length, "read")}, and the ledger's signature over the whole page.
Keep the file as it is: a printout or a copy saved from a browser cannot be checked. This command needs no running bus:</p>
<pre>ctxbus verify report.html --key KEY</pre>
<p>The command fails if a proof does not hold, or if one character of this page was changed. Take KEY from your own
records, such as an earlier output of <code>ctxbus ledger</code>, and not from this page or from the party that you are checking.</p>`,
    facts([
      ["Ledger", html`<code>${checkpoint.origin}</code>, at ${counted(checkpoint.size, "event")}`],
      ["Root hash", html`<code>${Buffer.from(checkpoint.root).toString("base64")}</code>`],
      ["Signed with", html`<code>${verifierKey}</code>`],
    ]),
    html`<p class="quiet">A proof shows what was recorded, when and through which caller. It does not show that a statement is true.
The findings, the scores and the choice of events are the bus's own account, which it signed.</p>`,
  );
}
