import { stringify } from "yaml";
import { bandFloors } from "../../src/core/context/reliability.js";

export const baseKeys = {
  decisions: "Bases/Recent decisions.base",
  handshakes: "Bases/Open handshakes.base",
  fading: "Bases/Fading contexts.base",
  holds: "Bases/Holds.base",
  linked: "Bases/Linked contexts.base",
} as const;

const note = "file.asLink(title)";

// Bases have no power function. 2^-x is e^-y to the 16th, with y = x ln 2 / 16, and e^y is its series.
// The error is under 0.00001 at every age.
const liveScore = {
  y: "max(0, number(now()) / 1000 - anchored_unix) / 86400 / half_life_days * 0.04332169878499658",
  root: "1 / (1 + formula.y * (1 + formula.y / 2 * (1 + formula.y / 3 * (1 + formula.y / 4))))",
  fourth: "formula.root * formula.root * formula.root * formula.root",
  score:
    "if(pinned, reliability, strength * formula.fourth * formula.fourth * formula.fourth * formula.fourth).round(3)",
};

const displayNames = {
  "formula.note": { displayName: "Context" },
  "formula.score": { displayName: "Reliability now" },
};

interface Table {
  name: string;
  where?: string[];
  columns: string[];
  sort: [property: string, direction: "ASC" | "DESC"];
}

function table({ name, where, columns, sort: [property, direction] }: Table): object {
  return {
    type: "table",
    name,
    ...(where && { filters: { and: where } }),
    order: ["formula.note", ...columns],
    sort: [{ property, direction }],
    limit: 200,
  };
}

function base(where: string[], tables: Table[], scored = true): string {
  const definition = {
    filters: { and: where },
    formulas: { note, ...(scored && liveScore) },
    properties: scored ? displayNames : { "formula.note": { displayName: "Hold" } },
    views: tables.map(table),
  };
  return stringify(definition, { lineWidth: 0, aliasDuplicateObjects: false });
}

/** The content of each Base, by its key. */
export function bases(): Record<string, string> {
  const active = 'status == "active"';
  const newest: Table["sort"] = ["note.said", "DESC"];
  const decided = ["note.from", "note.said", "note.zone", "formula.score", "note.disputed", "note.space"];
  const scored = ["formula.score", "note.mode", "note.from", "note.said", "note.space"];
  const addressed = ["note.from", "note.to", "note.assignee", "note.priority", "note.said", "note.space"];
  return {
    [baseKeys.decisions]: base(
      ['file.hasTag("ctxbus/decision")'],
      [
        { name: "In force", where: [active], columns: decided, sort: newest },
        {
          name: "Superseded",
          where: ['status == "superseded"'],
          columns: ["note.superseded_by", "note.from", "note.said", "note.space"],
          sort: newest,
        },
      ],
    ),
    [baseKeys.handshakes]: base(
      ['file.hasTag("ctxbus/context")', active],
      [
        { name: "Waiting", where: ['handshake == "open"'], columns: addressed, sort: ["note.said", "ASC"] },
        {
          name: "Declined or mismatched",
          where: ['handshake == "declined" || handshake == "mismatched"'],
          columns: ["note.handshake", ...addressed],
          sort: newest,
        },
      ],
    ),
    [baseKeys.fading]: base(
      ['file.hasTag("ctxbus/context")', active],
      [
        {
          name: "Fading",
          where: [`formula.score < ${bandFloors.fresh}`, `formula.score >= ${bandFloors.fading}`],
          columns: scored,
          sort: ["formula.score", "ASC"],
        },
        {
          name: "Stale",
          where: [`formula.score < ${bandFloors.fading}`],
          columns: scored,
          sort: ["formula.score", "DESC"],
        },
      ],
    ),
    [baseKeys.holds]: base(
      ['file.hasTag("ctxbus/hold")', 'status == "open"'],
      [
        {
          name: "Open",
          columns: ["note.faults", "note.actor", "note.held", "note.space"],
          sort: ["note.held", "DESC"],
        },
      ],
      false,
    ),
    [baseKeys.linked]: base(
      ['file.hasTag("ctxbus/context")', "file.hasLink(this.file)"],
      [
        {
          name: "Newest first",
          columns: ["note.from", "note.to", "note.mode", "note.said", "formula.score"],
          sort: newest,
        },
      ],
    ),
  };
}
