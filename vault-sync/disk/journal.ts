import { z } from "zod";
import { jsonIn } from "../../src/core/text/json.js";
import type { Files } from "./files.js";

const Unswept = z.discriminatedUnion("kind", [
  /** Links to `from` are to follow the file. */
  z.object({ kind: z.literal("moved"), key: z.string(), from: z.string() }),
  /** A context or hold was erased, or some of a context's arrivals were. */
  z.object({ kind: z.literal("erased"), space: z.string(), id: z.string() }),
  /** This file's title is to give way to `now` in every link to it, and these hubs may have lost their last use. */
  z.object({
    kind: z.literal("untitled"),
    key: z.string(),
    title: z.string(),
    now: z.string(),
    hubs: z.array(z.string()),
  }),
]);
export type Unswept = z.infer<typeof Unswept>;

/** What the rest of the vault has yet to follow. An entry is written before the change itself, so a crash loses none. */
export class Journal {
  readonly #files: Files;
  readonly #path: string;

  constructor(files: Files, path: string) {
    this.#files = files;
    this.#path = path;
  }

  add(...entries: Unswept[]): void {
    // The first line break ends a line that a crash has cut short.
    if (entries.length > 0)
      this.#files.append(this.#path, `\n${entries.map((entry) => JSON.stringify(entry)).join("\n")}`);
  }

  /** The entries so far, and a way to drop just those once they are dealt with. */
  read(): { entries: Unswept[]; drop(): void } {
    const text = this.#text();
    return {
      entries: text.split("\n").flatMap((line) => (line && Unswept.safeParse(jsonIn(line)).data) || []),
      drop: () => {
        const later = this.#text().slice(text.length);
        if (later) this.#files.replace(this.#path, later);
        else this.#files.remove(this.#path);
      },
    };
  }

  #text(): string {
    return this.#files.read(this.#path)?.bytes.toString() ?? "";
  }
}
