import type { FastifyRequest } from "fastify";
import { BusError } from "../../core/errors.js";
import { decodeText } from "../../core/text/decode.js";
import { parseJson } from "../../core/text/json.js";
import type { Operation } from "../../platform/operation/operation.js";

function textOf({ body, headers }: FastifyRequest): string {
  if (!(body instanceof Buffer) || body.length === 0) return "";
  return decodeText(body, /charset="?([\w-]+)/i.exec(headers["content-type"] ?? "")?.[1]);
}

export function jsonBodyOf(request: FastifyRequest): unknown {
  const text = textOf(request);
  return text.trim() ? parseJson(text) : undefined;
}

/** A JSON object, or text for the operation's text field. */
export function bodyInputOf(
  request: FastifyRequest,
  { name, textField }: Operation,
): Record<string, unknown> {
  const type = request.headers["content-type"] ?? "";
  if (/^multipart\//i.test(type)) {
    throw new BusError(
      "unsupported_media_type",
      "Send JSON or text. A file goes into an envelope's `attachments`, in base64.",
    );
  }
  const text = textOf(request);
  if (!text.trim()) return {};
  // `curl -d` calls everything a form. The ATP reader knows JSON when it sees it.
  const isJson =
    /json/i.test(type) ||
    !textField ||
    (textField !== "message" && !/^text\//i.test(type) && text.trimStart().startsWith("{"));
  const value = isJson ? parseJson(text) : text;
  if (typeof value === "string" && textField) return { [textField]: value };
  if (typeof value === "object" && value !== null && !Array.isArray(value))
    return value as Record<string, unknown>;
  throw new BusError(
    "invalid_input",
    `The body for ${name} must be a JSON object${textField ? ", or text" : ""}.`,
  );
}
