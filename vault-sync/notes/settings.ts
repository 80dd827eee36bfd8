import { modeTag } from "./tags.js";

export const templateKey = "Templates/Message to the bus.md";

export function template(space: string): string {
  return `---
submit: false
space: ${JSON.stringify(space)}
mode:
context:
priority:
action:
zone:
to:
reply_to:
---
%% Keep this note in the Inbox folder, write below, and tick "submit" when you are done.
The note's name is its title, and a link to a context's note becomes a reference. With a mode, give an action too. %%

`;
}

const colours: [tag: string, rgb: number][] = [
  [modeTag("Commit"), 0x2e9e5b],
  [modeTag("Build"), 0x3b82f6],
  [modeTag("Review"), 0xf59e0b],
  [modeTag("Organize"), 0x14b8a6],
  [modeTag("Synthesize"), 0x8b5cf6],
  [modeTag("Reflect"), 0xec4899],
  [modeTag("VoiceReflect"), 0xf472b6],
  [modeTag("Capture"), 0x94a3b8],
  ["ctxbus/hold", 0xef4444],
  ["ctxbus/agent", 0xfacc15],
  ["ctxbus/thread", 0xa3e635],
];

/** The files of `.obsidian`, for a vault that has none. */
export function obsidianSettings(): Record<string, string> {
  const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;
  return {
    ".obsidian/graph.json": json({
      search: "-path:Bases -path:Templates -path:Lineage -file:Home",
      showArrow: true,
      colorGroups: colours.map(([tag, rgb]) => ({ query: `tag:#${tag}`, color: { a: 1, rgb } })),
    }),
    ".obsidian/types.json": json({
      types: { submit: "checkbox", reject: "checkbox", verdict: "text", reason: "text" },
    }),
    ".obsidian/templates.json": json({ folder: "Templates" }),
    ".obsidian/app.json": json({ newFileLocation: "folder", newFileFolderPath: "Inbox" }),
  };
}
