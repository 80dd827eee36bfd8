import { isDeepStrictEqual } from "node:util";
import type { Output } from "../../src/client/operations.js";
import { readEnvelope } from "../../src/core/atp/read.js";
import { AtpSettings } from "../../src/core/atp/settings.js";
import { sha256Hex } from "../../src/core/context/hash.js";
import { assertSpaceName, defaultSpace } from "../../src/core/context/space-name.js";
import { BusError, messageOf } from "../../src/core/errors.js";
import { defaultsOf, envelopeOf, readInboxNote, withProperties } from "../format/inbox-note.js";
import { itemsOf, type PersonNote } from "../format/person-note.js";
import { nameOf } from "../notes/file-names.js";
import { faultLines } from "../notes/hold-note.js";
import { contextKey, linkTo, subjectOf } from "../notes/keys.js";
import { failure } from "../notes/wording.js";
import { mirrorContext } from "./contexts.js";
import { type Desk, refusalOf, resolved, unlessRefused } from "./desk.js";
import { isDraftName, keptFields } from "./drafts.js";
import { FaultNote } from "./fault-note.js";
import { isTicked } from "./holds.js";

const tickedLine = /^[ \t]*["']?submit["']?[ \t]*:[ \t]*["']?(?:true|yes)["']?[ \t]*(?:#.*)?$/im;

/** Remembers an inbox note whose submit box is ticked. A fault goes into a note beside it, and changes nothing in it. */
export async function takeFromInbox(desk: Desk, path: string): Promise<void> {
  const { vault } = desk;
  const read = vault.readText(path);
  if (!read) return;
  const { snapshot, text, fault } = read;
  const note =
    fault !== undefined && tickedLine.test(snapshot.bytes.toString("latin1")) ? fault : submittedIn(text);
  if (note === undefined) return;
  const beside = new FaultNote(vault, path);
  if (typeof note === "string") return beside.show([failure("This was not sent", note)]);

  const [space = desk.filter.space ?? defaultSpace] = itemsOf(note.properties, "space");
  try {
    assertSpaceName(space);
    const envelope = await messageIn(desk, space, note, nameOf(path).slice(0, -".md".length));
    const id = await submit(desk, space, envelope, beside.holdIn(space), `vault-${sha256Hex(path + text)}`);
    const view = await resolved(desk, { space, id });
    if (view) await desk.chores.attempt({ kind: "context", space, id }, () => mirrorContext(desk, view));
    const pointed = withProperties(text, {
      submit: false,
      remembered: linkTo(view && desk.locate(contextKey(space, view)), id),
    });
    const lineEnd = /\r\0?\n/.test(snapshot.bytes.toString("latin1")) ? "\r\n" : "\n";
    vault.files.write(path, pointed.replaceAll("\n", lineEnd), snapshot, true);
    beside.clear();
  } catch (error) {
    const { message, details } = refusalOf(error);
    const { faults, hold } = details as Partial<Pick<Output<"hold">, "faults">> & { hold?: string };
    const shown = faults
      ? [failure("This is held", "Correct the note, and it is sent again."), faultLines(faults)]
      : [failure("This was not sent", message)];
    beside.show(shown, { hold, space });
  }
}

/** The note if it is submitted, or why it cannot be read. One that nobody has submitted is nobody's business yet. */
function submittedIn(text: string): PersonNote | string | undefined {
  try {
    const note = readInboxNote(text);
    const [submit] = itemsOf(note.properties, "submit");
    if (submit !== undefined) return isTicked(submit) ? note : undefined;
  } catch (error) {
    return tickedLine.test(text) ? messageOf(error) : undefined;
  }
  return tickedLine.test(text)
    ? "Its properties must stand at the top, between two lines of three hyphens."
    : undefined;
}

/** The note's name and date count only where neither its properties nor an ATP header in its text say otherwise. */
async function messageIn(desk: Desk, space: string, note: PersonNote, name: string): Promise<object> {
  const { replyTo, ...envelope } = envelopeOf(note, (target) => contextNamedBy(desk, target));
  const stated = { ...envelope, ...(replyTo && { replyTo: replyTo.join(" ") }) };
  if (isDraftName(name) && envelope.supersedes) {
    const { message, ...fields } = stated;
    const kept = await keptFields(desk, note, { space, id: envelope.supersedes[0] });
    // The text was a body before it was corrected, whatever its first lines look like.
    return { ...kept, ...fields, body: message, verbatim: true };
  }
  const header = envelope.message.trim() ? readEnvelope(envelope.message, AtpSettings.parse({})) : undefined;
  const isUnclear = (tag: string): boolean =>
    header?.faults.some((fault) => fault.tag === tag && fault.code !== "missing_tag") ?? false;
  const { context, at } = defaultsOf(note, name);
  return {
    ...(context !== undefined &&
      header?.envelope.context === undefined &&
      !isUnclear("Context") && { context }),
    ...(at !== undefined && header?.envelope.at === undefined && !isUnclear("At") && { at }),
    ...stated,
  };
}

/** A note that was held corrects its hold, so that each try does not leave another. */
async function submit(
  { bus }: Desk,
  space: string,
  envelope: object,
  hold: string | undefined,
  retryKey: string,
): Promise<string> {
  const earlier = hold === undefined ? undefined : await unlessRefused(bus.hold({ id: hold }, { space }));
  if (earlier?.state !== "open") return (await bus.remember({ ...envelope }, { space, retryKey })).id;
  const message = Object.keys(envelope).length === 1 ? (envelope as { message: string }).message : envelope;
  if (isDeepStrictEqual(earlier.message, message)) {
    throw new BusError("intersect_warning", "It is held.", { faults: earlier.faults, hold });
  }
  return (await bus.arbitrate({ id: earlier.id, action: "correct", message }, { space, retryKey })).id ?? "";
}

/** A link names a context by the id that ends its note's name, or by the name that a person gave the note. */
function contextNamedBy({ vault }: Desk, target: string): string | undefined {
  const name = target.trim().replace(/\.md$/, "");
  const id = /(?:^|\/)(ctx_[0-9a-z]+)$| (ctx_[0-9a-f]{16,64})$/i.exec(name);
  if (id) return id[1] ?? id[2];
  const ending = `/${name.replace(/^(?:\.\.?\/)+/, "")}.md`;
  const [key = ""] = Object.entries(vault.state.moved).find(([, path]) => `/${path}`.endsWith(ending)) ?? [];
  const subject = subjectOf(key);
  return subject?.kind === "context" ? subject.id : undefined;
}
