import type { Part } from "../../../core/a2a/model.js";
import { isObject } from "../../../core/text/json.js";
import { invalidParams } from "./errors.js";
import { checkDepth, field, type JsonObject, readObject, readString } from "./json.js";

const base64 = /^[A-Za-z0-9+/_\-\r\n]*(?:={1,2}[\r\n]*)?$/;

/** Reads a part of any generation. Whatever it holds is either in the result or the cause of an error. */
export function readPart(value: unknown, path: string): Part {
  if (typeof value === "string") return { text: value };
  if (!isObject(value)) throw invalidParams(`${path} must be an object.`);

  const contents = contentsOf(value, path);
  const [part] = contents;
  if (!part) {
    throw invalidParams(`${path} has no content that can be read. Give one of text, data, raw or url.`);
  }
  if (contents.length > 1)
    throw invalidParams(`${path} has several contents. Send each as a part of its own.`);

  const filename = readString(value.filename, `${path}.filename`);
  const mediaType = readString(field(value, "mediaType", "media_type"), `${path}.mediaType`);
  const metadata = readObject(value.metadata, `${path}.metadata`);
  if (filename) part.filename = filename;
  if (mediaType) part.mediaType = mediaType;
  if (metadata) part.metadata = metadata;
  return part;
}

function contentsOf({ text, data, raw, url, file, content, type }: JsonObject, path: string): Part[] {
  const contents: Part[] = [];
  if (text != null) contents.push({ text: readString(text, `${path}.text`) ?? "" });
  if (data != null) contents.push(dataPart(data, `${path}.data`));
  if (raw != null) contents.push({ raw: readBytes(raw, `${path}.raw`) });
  if (url != null) contents.push({ url: readUrl(url, `${path}.url`) });
  if (file != null) contents.push(filePart(file, `${path}.file`));
  if (content != null) contents.push(tutorialPart(content, type, `${path}.content`));
  return contents;
}

function dataPart(data: unknown, path: string): Part {
  checkDepth(data, path);
  return { data };
}

/** 0.3 and 0.1: `{file: {bytes or uri, name, mimeType}}`. */
function filePart(file: unknown, path: string): Part {
  if (!isObject(file) || (file.bytes == null) === (file.uri == null)) {
    throw invalidParams(`${path} needs either bytes or uri.`);
  }
  return {
    ...(file.bytes != null
      ? { raw: readBytes(file.bytes, `${path}.bytes`) }
      : { url: readUrl(file.uri, `${path}.uri`) }),
    filename: readString(file.name, `${path}.name`),
    mediaType: readString(field(file, "mimeType", "mime_type"), `${path}.mimeType`),
  };
}

/** Tutorials: `{type: "text/plain", content}`. */
function tutorialPart(content: unknown, type: unknown, path: string): Part {
  if (typeof content === "object") return dataPart(content, path);
  const isText = type == null || (typeof type === "string" && /^(?:text\b|application\/json\b)/i.test(type));
  if (typeof content !== "string" || !isText) {
    throw invalidParams(`${path} is neither text nor JSON. Send a file as raw (base64) or url.`);
  }
  return { text: content };
}

/** Node skips what is not base64 in silence, which would store other bytes than were meant. */
function readBytes(value: unknown, path: string): string {
  if (typeof value !== "string" || !base64.test(value)) throw invalidParams(`${path} must be base64.`);
  return value;
}

function readUrl(value: unknown, path: string): string {
  if (typeof value !== "string" || !URL.canParse(value))
    throw invalidParams(`${path} must be an absolute URL.`);
  return value;
}
