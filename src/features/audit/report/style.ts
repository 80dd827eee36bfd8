import { Html } from "./html.js";

export const style = new Html(`
@page { margin: 18mm 16mm; @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 8pt sans-serif; } }
* { box-sizing: border-box; }
html { color: #1b1f24; background: #fff; font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }
body { max-width: 54rem; margin: 0 auto; padding: 2rem 1rem 4rem; overflow-wrap: anywhere; }
h1 { margin: 0.2rem 0 0.6rem; font-size: 1.7rem; line-height: 1.2; }
h2 { margin: 2rem 0 0.6rem; padding-bottom: 0.2rem; border-bottom: 1px solid #1b1f24; font-size: 1.15rem; }
h3 { margin: 0 0 0.2rem; font-size: 1rem; }
h2, h3, h2 + p { break-after: avoid; break-inside: avoid; }
p { margin: 0.4rem 0; }
a { color: inherit; text-decoration: none; }
code, pre { font: 0.87em/1.45 ui-monospace, Menlo, Consolas, monospace; }
pre { margin: 0.5rem 0; padding: 0.5rem 0.7rem; border: 1px solid #c9ced6; white-space: pre-wrap; break-inside: avoid; }
time { white-space: nowrap; font-variant-numeric: tabular-nums; }
blockquote { margin: 0.5rem 0; padding: 0.1rem 0 0.1rem 0.8rem; border-left: 3px solid #8b939e; white-space: pre-wrap; unicode-bidi: plaintext; }
dl { display: grid; grid-template-columns: 9.5rem 1fr; gap: 0.1rem 0.8rem; margin: 0.5rem 0; }
dd { margin: 0; }
dt, .quiet { color: #555d68; }
article { padding: 0.7rem 0; border-bottom: 1px solid #dde1e6; break-inside: avoid; }
article:last-child { border: 0; }
li { margin: 0.3rem 0; break-inside: avoid; }
table { width: 100%; border-collapse: collapse; font-size: 0.92rem; }
th, td { padding: 0.3rem 0.7rem 0.3rem 0; border-bottom: 1px solid #dde1e6; text-align: left; vertical-align: top; }
th { border-color: #8b939e; white-space: nowrap; }
td:nth-child(2) { overflow-wrap: normal; }
td:last-child { min-width: 7rem; }
tr { break-inside: avoid; }
.flaw { color: #a11212; font-weight: 600; }
.summary { margin: 1rem 0; padding: 0.5rem 0.8rem; border: 1px solid #8b939e; }
@media (max-width: 34rem) { dl { grid-template-columns: 6.5rem 1fr; } time { white-space: normal; } td:last-child { min-width: 4rem; } }
@media print { html { font-size: 10pt; } body { max-width: none; padding: 0; } }
`);
