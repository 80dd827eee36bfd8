import type { Note } from "../format/note.js";
import { baseKeys } from "./bases.js";
import { homeKey, type Locate, linkTo } from "./keys.js";
import { templateKey } from "./settings.js";

/** Its tables are Bases, which Obsidian fills in live. So it is not rewritten as contexts arrive. */
export function homeNote(spaces: string[], locate: Locate): Note {
  const table = (heading: string, key: string): string[] => [
    `## ${heading}`,
    `!${linkTo(locate(key), heading)}`,
  ];
  return {
    key: homeKey,
    properties: { title: "Home" },
    above: [
      "# What the agents know",
      `This vault mirrors a ctxbus. Its spaces: ${spaces.join(", ")}.`,
      ...table("Recent decisions", baseKeys.decisions),
      ...table("Conversations", baseKeys.threads),
      ...table("Waiting for an answer", baseKeys.handshakes),
      ...table("Held for arbitration", baseKeys.holds),
      ...table("Going stale", baseKeys.fading),
      "## Writing back",
      [
        `- To tell the agents something, make a note in Inbox from ${linkTo(locate(templateKey), "the template")}, and tick its submit box.`,
        "- To judge a context, set its verdict to confirm, dispute, pin, unpin or retract. Give the reason first.",
        "- Your own properties, and what you write at the end of any note, stay.",
      ].join("\n"),
    ],
  };
}
