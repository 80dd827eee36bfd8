import { parseDocument, stringify, visit } from "yaml";
import { bandFloors } from "../../src/core/context/reliability.js";

export const baseKeys = {
  decisions: "Bases/Recent decisions.base",
  handshakes: "Bases/Open handshakes.base",
  fading: "Bases/Fading contexts.base",
  holds: "Bases/Holds.base",
  threads: "Bases/Conversations.base",
  linked: "Bases/Linked contexts.base",
} as const;

const note = "file.asLink(title)";

/** A word of the property `decay`, which reads "STRENGTH at UNIX-TIME halving every DAYS days". */
const decay = (index: number): string => `number(decay.split(" ")[${index}])`;

// Bases have no power function. 2^-x is e^-y to the 16th, with y = x ln 2 / 16, and e^y is its series.
// The error is under 0.00001 at every age.
const liveScore = {
  y: `max(0, number(now()) / 1000 - ${decay(2)}) / 86400 / ${decay(5)} * 0.04332169878499658`,
  root: "1 / (1 + formula.y * (1 + formula.y / 2 * (1 + formula.y / 3 * (1 + formula.y / 4))))",
  fourth: "formula.root * formula.root * formula.root * formula.root",
  score: `if(file.hasTag("ctxbus/pinned"), reliability, ${decay(0)} * formula.fourth * formula.fourth * formula.fourth * formula.fourth).round(3)`,
};

const fromTags = {
  disputed: 'file.hasTag("ctxbus/disputed")',
  answer: 'if(file.hasTag("ctxbus/declined"), "declined", "mismatched")',
};
const waiting = 'file.hasTag("ctxbus/waiting")';
const refused = 'file.hasTag("ctxbus/declined", "ctxbus/mismatched")';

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

function base(
  where: string[],
  tables: Table[],
  rowsAre: "Context" | "Hold" | "Conversation" = "Context",
): string {
  const scored = rowsAre === "Context";
  const definition = {
    filters: { and: where },
    formulas: { note, ...(scored && { ...liveScore, ...fromTags }) },
    properties: scored ? displayNames : { "formula.note": { displayName: rowsAre } },
    views: tables.map(table),
  };
  return stringify(definition, { lineWidth: 0, aliasDuplicateObjects: false });
}

/** The content of each Base, by its key. */
export function bases(): Record<string, string> {
  const active = 'status == "active"';
  const newest: Table["sort"] = ["note.said", "DESC"];
  const decided = ["note.from", "note.said", "note.zone", "formula.score", "formula.disputed", "note.space"];
  const scored = ["formula.score", "note.mode", "note.from", "note.said", "note.space"];
  const addressed = ["note.from", "note.to", "note.zone", "note.said", "note.space"];
  return {
    [baseKeys.decisions]: base(
      ['file.hasTag("ctxbus/decision")'],
      [
        { name: "In force", where: [active], columns: decided, sort: newest },
        {
          name: "Superseded",
          where: ['status == "superseded"'],
          columns: ["note.from", "note.said", "note.space"],
          sort: newest,
        },
      ],
    ),
    [baseKeys.handshakes]: base(
      ['file.hasTag("ctxbus/context")', active],
      [
        { name: "Waiting", where: [waiting], columns: addressed, sort: ["note.said", "ASC"] },
        {
          name: "Declined or mismatched",
          where: [refused],
          columns: ["formula.answer", ...addressed],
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
      "Hold",
    ),
    [baseKeys.threads]: base(
      ['file.hasTag("ctxbus/thread")'],
      [
        {
          name: "Latest first",
          columns: ["note.part", "note.said", "note.turns", "note.space"],
          sort: newest,
        },
      ],
      "Conversation",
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

/** What the Bases of format 1 read from properties that new notes do not have. */
const successors = new Map([
  [
    "max(0, number(now()) / 1000 - anchored_unix) / 86400 / half_life_days * 0.04332169878499658",
    liveScore.y,
  ],
  [
    "if(pinned, reliability, strength * formula.fourth * formula.fourth * formula.fourth * formula.fourth).round(3)",
    liveScore.score,
  ],
  ['handshake == "open"', waiting],
  ['handshake == "declined" || handshake == "mismatched"', refused],
  ["note.disputed", "formula.disputed"],
  ["note.handshake", "formula.answer"],
]);

/** A Base of format 1 that works for new notes too, with whatever a person has changed in it. */
export function upgradedBase(content: string): string {
  const document = parseDocument(content);
  if (document.errors.length > 0 || !document.hasIn(["formulas", "score"])) return content;
  visit(document, {
    Scalar(_, scalar) {
      scalar.value = successors.get(String(scalar.value)) ?? scalar.value;
    },
  });
  for (const [name, formula] of Object.entries(fromTags)) {
    if (!document.hasIn(["formulas", name])) document.setIn(["formulas", name], formula);
  }
  return document.toString({ lineWidth: 0 });
}
