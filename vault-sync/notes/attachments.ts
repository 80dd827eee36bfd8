import type { RecordedAttachment } from "../../src/core/context/record.js";
import { slugOf } from "./keys.js";

// Only kinds of file that neither Obsidian nor a double click will run. Markdown, HTML and SVG are kept as text.
const extensions = new Map([
  ["image/png", "png"],
  ["image/jpeg", "jpg"],
  ["image/gif", "gif"],
  ["image/webp", "webp"],
  ["image/svg+xml", "txt"],
  ["audio/mpeg", "mp3"],
  ["audio/wav", "wav"],
  ["audio/ogg", "ogg"],
  ["video/mp4", "mp4"],
  ["application/pdf", "pdf"],
  ["application/json", "json"],
  ["application/zip", "zip"],
]);

/** The name starts with the context's id, by which an erasure finds the file wherever it was moved. */
export function attachmentKey(space: string, id: string, index: number, file: RecordedAttachment): string {
  const type = file.mediaType?.split(";")[0]?.trim().toLowerCase() ?? "";
  const extension = extensions.get(type) ?? (type.startsWith("text/") ? "txt" : "bin");
  const name = slugOf(file.name?.replace(/\.[^.]*$/, "") ?? "") || "file";
  return `Attachments/${space}/${id}-${index + 1}-${name}.${extension}`;
}

export function contextOfAttachment(path: string): string | undefined {
  return /(?:^|\/)(ctx_[0-9a-f]+)-\d+-[\p{L}\p{N}-]+\.(?!md$)[a-z0-9]{3,4}$/u.exec(path)?.[1];
}
