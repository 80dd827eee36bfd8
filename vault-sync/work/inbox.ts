import { isDeepStrictEqual } from "node:util";
import type { Output } from "../../src/client/operations.js";
import { sha256Hex } from "../../src/core/context/hash.js";
import { BusError, messageOf } from "../../src/core/errors.js";
import type { Snapshot } from "../disk/files.js";
import { textOf } from "../disk/vault.js";
import { envelopeOf, type InboxNote, readInboxNote, withProperties } from "../format/inbox-note.js";
import { inertLine } from "../format/inert.js";
import { hasWords } from "../format/merge.js";
import type { Note } from "../format/note.js";
import { keyOfNote, readNote } from "../format/read-note.js";
import { faultLines } from "../notes/hold-note.js";
import { contextKey, linkTo, subjectOf } from "../notes/keys.js";
import { mirrorContext, resolved } from "./contexts.js";
import { calloutOf, type Desk, refusalOf } from "./desk.js";
import { isTicked } from "./holds.js";

const faultKey = "Fault";
const faultEnding = " (fault).md";

/** Remembers an inbox note whose submit box is ticked. A fault goes into a note beside it, and changes nothing in it. */
export async function takeFromInbox(desk: Desk, snapshot: Snapshot, text: string): Promise<void> {
  const { vault } = desk;
  if (!/^\s*---/.test(text)) return;
  const beside = new FaultNote(desk, snapshot.path);
  let note: InboxNote;
  try {
    note = readInboxNote(text);
  } catch (error) {
    // A note that nobody has submitted is nobody's business yet.
    if (/^\s*["']?submit["']?\s*:\s*["']?(?:true|yes)\b/im.test(text))
      beside.show([calloutOf("This was not sent", messageOf(error))]);
    return;
  }
  if (!isTicked(note.properties.submit)) return;

  const space = String(note.properties.space ?? "") || (desk.filter.space ?? "default");
  const envelope = envelopeOf(note, (target) => contextNamedBy(desk, target));
  try {
    if (!/^[a-z0-9-]{1,63}$/.test(space))
      throw new BusError("invalid_input", "A space's name is lower-case letters, digits and hyphens.");
    const id = await submit(
      desk,
      space,
      envelope,
      beside.holdIn(space),
      `vault-${sha256Hex(snapshot.path + text)}`,
    );
    const view = await resolved(desk, { space, id });
    if (view) await mirrorContext(desk, view);
    const pointed = withProperties(text, {
      submit: false,
      remembered: linkTo(view && desk.locate(contextKey(space, view)), id),
    });
    const lineEnd = /\r\0?\n/.test(snapshot.bytes.toString("latin1")) ? "\r\n" : "\n";
    vault.files.write(snapshot.path, pointed.replaceAll("\n", lineEnd), snapshot, true);
    beside.clear();
  } catch (error) {
    const { message, details } = refusalOf(error);
    const { faults, hold } = details as Partial<Pick<Output<"hold">, "faults">> & { hold?: string };
    const shown = faults
      ? [calloutOf("This is held", "Correct the note, and it is sent again."), faultLines(faults)]
      : [calloutOf("This was not sent", message)];
    beside.show(shown, { hold, space });
  }
}

/** A note that was held corrects its hold, so that each try does not leave another. */
async function submit(
  { bus }: Desk,
  space: string,
  envelope: object,
  hold: string | undefined,
  retryKey: string,
): Promise<string> {
  const earlier =
    hold === undefined
      ? undefined
      : await bus.hold({ id: hold }, { space }).catch((error: unknown) => void refusalOf(error));
  if (earlier?.state !== "open") return (await bus.remember({ ...envelope }, { space, retryKey })).id;
  const message = Object.keys(envelope).length === 1 ? (envelope as { message: string }).message : envelope;
  if (isDeepStrictEqual(earlier.message, message)) {
    throw new BusError("intersect_warning", "It is held.", { faults: earlier.faults, hold });
  }
  return (await bus.arbitrate({ id: earlier.id, action: "correct", message }, { space, retryKey })).id ?? "";
}

/** A link names a context by its id, or by the name that a person gave its note. */
function contextNamedBy({ vault }: Desk, target: string): string | undefined {
  const name = target.trim().replace(/\.md$/, "");
  const id = /(?:^|\/)(ctx_[0-9a-z]+)$/i.exec(name)?.[1];
  if (id) return id;
  const [key = ""] =
    Object.entries(vault.state.moved).find(([, path]) => `/${path}`.endsWith(`/${name}.md`)) ?? [];
  const subject = subjectOf(key);
  return subject?.kind === "context" ? subject.id : undefined;
}

class FaultNote {
  readonly #desk: Desk;
  readonly #about: string;
  readonly #opened: Parameters<Desk["vault"]["saveNote"]>[1];

  constructor(desk: Desk, about: string) {
    const path = about.replace(/\.md$/i, faultEnding);
    const snapshot = desk.vault.files.read(path);
    const text = snapshot && textOf(snapshot);
    this.#desk = desk;
    this.#about = about;
    this.#opened = {
      path,
      snapshot,
      found: text && keyOfNote(text) === faultKey ? readNote(text) : undefined,
    };
  }

  holdIn(space: string): string | undefined {
    const properties = this.#opened.found?.sealed.properties;
    return properties?.get("space") === space ? (properties.get("hold") as string | undefined) : undefined;
  }

  show(blocks: string[], properties: Note["properties"] = {}): void {
    const name = inertLine(this.#about.slice(this.#about.lastIndexOf("/") + 1, -3));
    const link = /[#|^[\]]|%%/.test(this.#about) ? name : linkTo(this.#about, name);
    this.#desk.vault.saveNote(
      { key: faultKey, properties, above: [`# A fault in ${link}`, ...blocks] },
      this.#opened,
    );
  }

  clear(): void {
    const { path, snapshot, found } = this.#opened;
    const { files } = this.#desk.vault;
    if (!found) return;
    if (!hasWords(found.own) && found.strays.length === 0) files.remove(path, snapshot);
    else this.show(["It has been corrected and sent."]);
  }
}
