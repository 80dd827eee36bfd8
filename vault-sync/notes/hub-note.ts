import { inertLine } from "../format/inert.js";
import type { Note } from "../format/note.js";
import { baseKeys } from "./bases.js";
import { hubKey, type Locate, linkTo } from "./keys.js";

export interface Hub {
  kind: "agent" | "zone";
  name: string;
}

const words = {
  agent: ["Agent", "What this agent said and was told"],
  zone: ["Zone", "The work in this zone"],
} as const;

/** Contexts link to their hubs, and a Base lists them. So a hub is written once, however busy it is. */
export function hubNote(space: string, { kind, name }: Hub, locate: Locate): Note {
  const title = inertLine(name) || kind;
  const [label, contents] = words[kind];
  return {
    key: hubKey(kind, space, name),
    properties: { title, space, tags: [`ctxbus/${kind}`] },
    above: [
      `# ${label}: ${title}`,
      `${contents}, in the space ${space}.`,
      `!${linkTo(locate(baseKeys.linked), "Contexts")}`,
    ],
  };
}
