import { itemsOf, type PersonNote } from "../../../vault-sync/format/person-note.js";
import { labelled, withoutCodeBlocks } from "./labelled.js";

/** Whether a document records a decision, and what it says of its place among others. */
export interface Standing {
  isDecision: boolean;
  /** A decision's status, as one word in lower case. */
  status?: string;
  /** The words that name what replaces it, and what it replaces: links, numbers or titles. */
  supersededBy: string[];
  supersedes: string[];
}

const statuses =
  /\b(?:accepted|approved|adopted|decided|proposed|pending|draft|rejected|declined|deprecated|obsolete|super[sc]ee?ded|replaced|amended)\b/i;
const decisionsFolder =
  /(?:^|\/)(?:[^/]*[ _-])?(?:adrs?|decisions?(?:[ _-](?:records?|log))?)\/[^/]+$|(?:^|\/)adr[ _-]?\d[^/]*$/i;
const lead = String.raw`^[ \t>*_|+\p{Extended_Pictographic}\p{Variation_Selector}-]*(?:\[!\w+\] *)?(?:(?:status|note|warning|update)\W+)?(?:this (?:(?:adr|rfc|architecture|decision|record|document|note|page|proposal) )*(?:is |was |has been )?(?:now )?)?`;
const said = {
  supersededBy: String.raw`(?:(?:super[sc]ee?ded|replaced|obsoleted)[*_]*(?: on [\d-]+| in \d{4})?[ -]by|(?:super[sc]ee?ded|deprecated|obsolete|retired)[*_,]* in favou?r of)`,
  supersedes: "(?:super[sc]edes|replaces|obsoletes)",
};
/** Outside a status, "replaces" is an everyday word. */
const saidOnItsOwn = { supersededBy: "super[sc]ee?ded[*_]*[ -]by", supersedes: "super[sc]edes" };
/** A status that opens with the word, and has a link or a record's number in that sentence. A bare number may be a date. */
const withoutBy =
  /^[^\p{L}\d]*(?:super[sc]ee?ded|replaced)\b(?![*_ ,(]*(?:in part|part))[^\n]*?(\[.+|\badr\W?\d.*|\b0\d{2,}\b.*)/iu;
const struck = /~~[^~\n]+~~/g;
const noRecord = /(?:^|\/)(?:readme|index|(?:adr|madr|decision|\d+|x+|n+)?[ _-]?template)\.\w+$/i;

export function standingOf(
  path: string,
  properties: PersonNote["properties"],
  text: string,
  headings: string[],
): Standing {
  const written = itemsOf(properties, "status").join("\n") || (labelled(text, "status") ?? "");
  const stated = written.replace(struck, "");
  const status = statuses.exec(stated)?.[0].toLowerCase();
  const has = (pattern: RegExp): boolean =>
    headings.some((heading) => pattern.test(heading.replace(/^[\d. ]+/, "")));
  const signs = [
    status !== undefined,
    has(/^(?:the )?decision(?: outcome)?:?$/i),
    has(/^(?:context|consequences|considered options)\b/i),
    decisionsFolder.test(path) || /^ADR[ -]?\d/i.test(headings[0] ?? ""),
  ];
  const isNamedSo = itemsOf(properties, "type", "kind").some((type) => /^(?:adr|decision)/i.test(type));
  // A status and a section on context are in many a proposal, so one sign must speak of a decision.
  const looksSo = signs.filter(Boolean).length >= 2 && (signs[1] === true || signs[3] === true);
  const isDecision = (isNamedSo || looksSo) && !noRecord.test(path);

  const prose = withoutCodeBlocks(text).replace(struck, "");
  const named = (relation: keyof typeof said, ...names: string[]): string[] => [
    ...itemsOf(properties, ...names),
    ...inStatus(stated, said[relation]),
    // Elsewhere it must open a line, or "these ranges were superseded by" would end a record that still holds.
    ...[...prose.matchAll(new RegExp(`${lead}${saidOnItsOwn[relation]}\\b[*_: |]*(.+)`, "gimu"))].map(
      ([, rest = ""]) => rest,
    ),
  ];
  const withBy = named("supersededBy", "supersededby", "replacedby");
  const supersededBy = withBy.length > 0 ? [...new Set(withBy)] : (withoutBy.exec(stated)?.slice(1) ?? []);
  return {
    isDecision,
    status: isDecision ? (supersededBy.length > 0 ? "superseded" : status) : undefined,
    supersededBy,
    supersedes: [...new Set(named("supersedes", "supersedes", "replaces"))],
  };
}

/** A record that is only partly superseded still holds. */
function inStatus(status: string, relation: string): string[] {
  const next = `(?=\\b(?:${said.supersededBy}|${said.supersedes}|amend(?:s|ed)|see also)\\b|$)`;
  return status.split(/\n\s*\n|\n(?=[*-] )/).flatMap((paragraph) => {
    const line = paragraph.replaceAll("\n", " ");
    const found = line.matchAll(
      new RegExp(`(?<!(?:partly|partially|in part|not|be) )\\b${relation}\\b[*_: ]*(.+?)${next}`, "gi"),
    );
    return [...found].map(([, rest = ""]) => rest.trim());
  });
}
