import type { FastifyError, FastifyRequest } from "fastify";
import { BusError } from "../../core/errors.js";
import { limits } from "../../core/limits.js";
import type { Bus } from "../../platform/bus.js";
import { challengeFor } from "./oauth.js";

export function refusalHeaders(
  bus: Bus,
  request: FastifyRequest,
  refusal: BusError | undefined,
): Record<string, string> {
  if (refusal?.code === "unauthenticated") return { "www-authenticate": challengeFor(bus, request) };
  const retryAfter = refusal?.details.retryAfter;
  return retryAfter === undefined ? {} : { "retry-after": String(retryAfter) };
}

export function tooLarge(): BusError {
  const [text, files] = [limits.textBytes, limits.attachmentBytes].map((bytes) => bytes / 2 ** 20);
  return new BusError(
    "limit_exceeded",
    `The request is over the limit: a message may have ${text} MiB of text and ${files} MiB of attachments.`,
  );
}

/** Fastify's own refusals, in the bus's terms. */
export function ofFramework(error: unknown): unknown {
  const { statusCode = 500, message } = error instanceof BusError ? {} : (error as FastifyError);
  if (statusCode === 413) return tooLarge();
  if (statusCode >= 500) return error;
  return new BusError(
    statusCode === 415 ? "unsupported_media_type" : "invalid_input",
    `The request cannot be read: ${message}.`,
  );
}
