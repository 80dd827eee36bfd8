import { basename } from "node:path";
import { z } from "zod";
import { Reference } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { findByReference } from "../../memory/references.js";

export const note = defineOperation({
  name: "note",
  summary: "Find the note that shows a context in the vault, wherever a person has moved it.",
  scope: "read",
  route: "GET /v1/contexts/{ref}/note",
  effect: "reads",
  textField: "ref",
  input: z.strictObject({ ref: Reference }),
  output: z.object({
    path: z.string().optional().describe("In the bus's own vault, in local mode."),
    url: z
      .string()
      .describe("Opens it in Obsidian, or searches for it there if the bus does not know its name."),
  }),
  async run({ ref }, call) {
    const { bus, space, caller } = call;
    const { id } = await findByReference(call, ref);
    const path = await bus.collaborators.ownMirror(bus)?.noteOf(space, id);
    if (path === undefined) return { url: `obsidian://search?query=${id}` };
    if (caller.local) return { path, url: `obsidian://open?path=${encodeURIComponent(path)}` };
    // A caller on another machine has the vault in another place.
    return { url: `obsidian://open?file=${encodeURIComponent(basename(path, ".md"))}` };
  },
  render: ({ path, url }) => path ?? url,
});
