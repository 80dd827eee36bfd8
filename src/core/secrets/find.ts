import { rules } from "@secretlint/secretlint-rule-preset-recommend";
import { stretchesOf } from "./stretches.js";

/** Where in a text a secret stands. */
export interface Secret {
  kind: string;
  start: number;
  end: number;
}

type Messages = Record<string, { en(data: object): string }>;

/** What a secretlint rule reports, through the translator that it is given here. */
interface Report {
  message: { kind: string; data: Record<string, unknown> };
  range: [number, number];
}

/** The part of secretlint's interface that its scanners use. Its engine would cost more than all of them together. */
interface Scanner {
  meta: { id: string };
  create(context: object, options: object): { file(source: object): unknown };
}

const urlPassword = /:\/\/[^\s:/@"'<>]{0,256}:(?!\d+[?#,;])([^\s/"'<>]{1,256})@/dg;
const placeholder = /^(?:[$%{[(*.].*|x+|(?:my|your|db)?[_-]?(?:pass(?:word|wd)?|pwd?|secret|token))$/i;

/** Forms that belong to no vendor, and so to no rule of the set. The first group, if any, is the secret. */
const generalForms = [
  { kind: "password in a URL", pattern: urlPassword },
  { kind: "JSON Web Token", pattern: /(?<![\w-])eyJ[\w-]{10,}\.eyJ[\w-]{10,}\.[\w-]{16,}/dg },
  { kind: "ctxbus key", pattern: /ctxbus_[0-9a-f]{64}/dg },
];

const reports: Report[] = [];
const context = {
  report: (report: Report) => reports.push(report),
  createTranslator:
    (messages: Messages) =>
    (id: string, data = {}): Report["message"] => ({
      // "found GitHub Token(…): …", made without the data, so that it cannot hold the value.
      kind: /^found ([^:(]+)/.exec(messages[id]?.en({}) ?? "")?.[1] ?? id,
      data,
    }),
};
// The set's one filter obeys comments in the text, which a message must not be able to use.
const scanners = (rules as unknown as Scanner[])
  .filter(({ meta }) => !meta.id.endsWith("filter-comments"))
  .map((rule) => rule.create(context, { enableIDScanRule: true }));

/** The secrets in a text, in order and apart. */
export function secretsIn(text: string): Secret[] {
  const found = stretchesOf(text).flatMap(({ start, end }) =>
    scan(text.slice(start, end)).map((secret) => ({
      ...secret,
      start: start + secret.start,
      end: start + secret.end,
    })),
  );
  return joined(found.sort((one, other) => one.start - other.start));
}

function scan(text: string): Secret[] {
  // In JSON or a log, a token may follow an escaped line break, and so seem to be part of a word.
  const content = text.replace(/\\[nrt]/g, "  ");
  const source = { content, filePath: "message.txt", ext: ".txt" };
  reports.length = 0;
  for (const scanner of scanners) scanner.file(source);
  const found = reports.splice(0).flatMap((report) => secretOf(report, content) ?? []);

  for (const { kind, pattern } of generalForms) {
    for (const { indices, 1: part } of content.matchAll(pattern)) {
      const [start = 0, end = 0] = indices?.at(-1) ?? [];
      if (!placeholder.test(part ?? "")) found.push({ kind, start, end });
    }
  }
  return found;
}

function secretOf({ message: { kind, data }, range }: Report, content: string): Secret | undefined {
  // The switch that finds AWS's key ids finds its account numbers too, which are no secret.
  if (kind === "AWS Account ID") return undefined;
  const value = Object.values(data).find(
    (one) => typeof one === "string" && one.length === range[1] - range[0],
  );
  // A rule may give the length of a value with the start of the name before it.
  const start = Math.max(range[0], value ? content.indexOf(String(value), range[0]) : 0);
  const end = start + range[1] - range[0];
  // Of a URL only the password goes, since the rest says which database was meant.
  const [password] = content.slice(start, end).matchAll(urlPassword);
  const [from = 0, to = end - start] = password?.indices?.[1] ?? [];
  return { kind, start: start + from, end: start + to };
}

function joined(sorted: Secret[]): Secret[] {
  const apart: Secret[] = [];
  for (const secret of sorted) {
    const last = apart.at(-1);
    if (last && secret.start < last.end) last.end = Math.max(last.end, secret.end);
    else apart.push(secret);
  }
  return apart;
}
