import type { Part } from "./model.js";

/** A file or data part as an envelope's attachment. */
export function attachmentOf({
  raw,
  url,
  data,
  filename,
  mediaType,
}: Part): Record<string, string | undefined> {
  if (data === undefined) return { name: filename, mediaType, ...(url ? { url } : { bytes: raw ?? "" }) };
  const bytes = Buffer.from(JSON.stringify(data)).toString("base64");
  return { name: filename ?? "data.json", mediaType: mediaType ?? "application/json", bytes };
}
