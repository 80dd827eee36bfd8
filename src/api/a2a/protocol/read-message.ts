// Every remember and resolve comes through here, so it is written by hand: one pass, and no copies.
import { randomUUID } from "node:crypto";
import type { Message, Metadata } from "../../../core/a2a/model.js";
import { isObject } from "../../../core/text/json.js";
import { invalidParams } from "./errors.js";
import { field, type JsonObject, readId, readObject, readStrings } from "./json.js";
import { readPart } from "./read-part.js";
import { type NewPushConfig, readHistoryLength, readPushConfig } from "./requests.js";

const mostParts = 1024;

export interface SendRequest {
  message: Message;
  metadata?: Metadata;
  acceptedOutputModes?: string[];
  historyLength?: number;
  returnImmediately: boolean;
  push?: NewPushConfig;
  /** The id that a client of 0.1 chose for the task. */
  ownTaskId?: string;
}

/** Reads the parameters of a send in any generation's shape. */
export function readSendRequest(params: JsonObject): SendRequest {
  const message = readMessage(params.message);
  message.contextId ??= readId(
    field(params, "contextId", "context_id") ?? field(params, "sessionId", "session_id"),
    "contextId",
  );
  const metadata = readObject(params.metadata, "metadata");
  const configuration = readObject(params.configuration, "configuration");
  if (!configuration) return { message, metadata, returnImmediately: false };

  const push =
    field(configuration, "taskPushNotificationConfig", "task_push_notification_config") ??
    field(configuration, "pushNotificationConfig", "push_notification_config");
  return {
    message,
    metadata,
    acceptedOutputModes: readStrings(
      field(configuration, "acceptedOutputModes", "accepted_output_modes"),
      "configuration.acceptedOutputModes",
    ),
    historyLength: readHistoryLength(field(configuration, "historyLength", "history_length")),
    returnImmediately:
      field(configuration, "returnImmediately", "return_immediately") === true ||
      configuration.blocking === false,
    push: push === undefined ? undefined : readPushConfig(push),
  };
}

function readMessage(value: unknown): Message {
  if (typeof value === "string")
    return { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text: value }] };
  if (!isObject(value)) throw invalidParams("message is required, and must be an object with parts.");

  const { parts } = value;
  if (!Array.isArray(parts) || parts.length === 0)
    throw invalidParams("message.parts needs at least one part.");
  if (parts.length > mostParts) throw invalidParams(`message.parts is past the limit of ${mostParts} parts.`);

  return {
    messageId: readId(field(value, "messageId", "message_id"), "message.messageId") ?? randomUUID(),
    role: readRole(value.role),
    parts: parts.map((part, index) => readPart(part, `message.parts[${index}]`)),
    contextId: readId(field(value, "contextId", "context_id"), "message.contextId"),
    taskId: readId(field(value, "taskId", "task_id"), "message.taskId"),
    metadata: readObject(value.metadata, "message.metadata"),
    extensions: readStrings(value.extensions, "message.extensions"),
    referenceTaskIds: readStrings(
      field(value, "referenceTaskIds", "reference_task_ids"),
      "message.referenceTaskIds",
    ),
  };
}

function readRole(role: unknown): Message["role"] {
  if (role === "ROLE_USER" || role === "user" || role === 1 || role == null) return "ROLE_USER";
  if (role === "ROLE_AGENT" || role === "agent" || role === 2) return "ROLE_AGENT";
  throw invalidParams("message.role must be ROLE_USER or ROLE_AGENT (user or agent in 0.3).");
}
