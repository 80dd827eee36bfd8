import { statSync } from "node:fs";
import { itemsOf } from "../../../vault-sync/format/person-note.js";
import { keyOfNote } from "../../../vault-sync/format/read-note.js";
import { subjectOf } from "../../../vault-sync/notes/keys.js";
import { messageOf } from "../../core/errors.js";
import { readText } from "../files.js";
import { readDocument } from "./document.js";
import { type FoundFile, mirrorsOwn } from "./find.js";
import type { ReadFile } from "./plan.js";

/** All of a document's parts travel in one request. */
const largestFile = 8 * 1024 * 1024;

/** The file's document, or why it is skipped. */
export async function readFile(file: FoundFile): Promise<ReadFile | string> {
  try {
    const text = await readText(file.shown, largestFile);
    if (!text.trim()) return "It is empty.";
    const key = keyOfNote(text.replace(/\r\n?/g, "\n"));
    if (key !== undefined && (key === "Fault" || subjectOf(key))) return mirrorsOwn;
    const document = readDocument(file.path, text, file.isInVault);
    const isForTheInbox =
      itemsOf(document.properties, "submit").length > 0 &&
      /\/(?:Inbox\/.+|Message to the bus\.md)$/.test(file.path);
    if (isForTheInbox || /ctx_[0-9a-f]{16}/.test(itemsOf(document.properties, "remembered").join()))
      return "It goes through the Inbox.";
    return { ...file, document, changedAt: statSync(file.shown).mtime.toISOString() };
  } catch (error) {
    return messageOf(error).replace(`${file.shown}: `, "");
  }
}
