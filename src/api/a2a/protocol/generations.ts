// Answers in the shapes that came before A2A 1.0.

import {
  type Artifact,
  isAtRest,
  type Message,
  type Part,
  type PushConfig,
  type StreamResponse,
  type Task,
  type TaskStatus,
} from "../../../core/a2a/model.js";
import { isObject } from "../../../core/text/json.js";
import { ProtocolError } from "./errors.js";

/** `tutorial` is 0.3's methods with 0.1's parts. Its answers have the fields of both. */
export type Generation = "1.0" | "0.3" | "tutorial" | "0.1";

/** No version means 0.3. A patch number plays no part. */
export function checkVersion(version: string | undefined, offered: readonly string[]): void {
  const asked = /^(\d+\.\d+)(?:\.\d+)?$/.exec(version?.trim() ?? "")?.[1];
  if (!version?.trim() || (asked && offered.includes(asked))) return;
  throw new ProtocolError(
    "VERSION_NOT_SUPPORTED",
    `This binding speaks A2A ${offered.join(" and ")}, and not ${version.slice(0, 20)}.`,
  );
}

export function isTutorial({ message }: Record<string, unknown>): boolean {
  const parts = isObject(message) && Array.isArray(message.parts) ? message.parts : [];
  return (
    typeof message === "string" ||
    parts.some((part) => isObject(part) && part.type !== undefined && !part.kind)
  );
}

export function olderResponse(response: StreamResponse, generation: Generation): object {
  if ("message" in response) return olderMessage(response.message, generation);
  if ("task" in response) return olderTask(response.task, generation);
  const { taskId, contextId } = "statusUpdate" in response ? response.statusUpdate : response.artifactUpdate;
  const ids = generation === "0.1" ? { id: taskId } : { taskId, contextId };
  if ("statusUpdate" in response) {
    const { status } = response.statusUpdate;
    // Clients of 0.3 lose an input-required that is not final.
    return {
      ...kind("status-update", generation),
      ...ids,
      status: olderStatus(status, generation),
      final: isAtRest(status.state),
    };
  }
  const { artifact, append, lastChunk } = response.artifactUpdate;
  return {
    ...kind("artifact-update", generation),
    ...ids,
    artifact: olderArtifact(artifact, generation),
    append,
    lastChunk,
  };
}

export function olderTask(
  { id, contextId, status, artifacts, history, metadata }: Task,
  generation: Generation,
): object {
  return {
    ...kind("task", generation),
    id,
    ...(generation === "0.1" ? { sessionId: contextId } : { contextId }),
    status: olderStatus(status, generation),
    artifacts: artifacts?.map((artifact) => olderArtifact(artifact, generation)),
    history: history?.map((message) => olderMessage(message, generation)),
    metadata,
  };
}

export function olderPushConfig({ taskId, authentication, ...config }: PushConfig): object {
  return {
    taskId,
    pushNotificationConfig: {
      ...config,
      authentication: authentication && { schemes: [authentication.scheme] },
    },
  };
}

function kind(name: string, generation: Generation): { kind?: string } {
  return generation === "0.1" ? {} : { kind: name };
}

function olderStatus({ state, message, timestamp }: TaskStatus, generation: Generation): object {
  const name = state.slice("TASK_STATE_".length).toLowerCase().replace("_", "-");
  return { state: name, message: message && olderMessage(message, generation), timestamp };
}

function olderMessage(message: Message, generation: Generation): object {
  const role = message.role === "ROLE_USER" ? "user" : "agent";
  return {
    ...kind("message", generation),
    ...message,
    role,
    parts: message.parts.map((part) => olderPart(part, generation)),
  };
}

function olderArtifact(artifact: Artifact, generation: Generation): object {
  return { ...artifact, parts: artifact.parts.map((part) => olderPart(part, generation)) };
}

function olderPart(
  { text, data, raw, url, filename, mediaType, metadata }: Part,
  generation: Generation,
): object {
  const file = { name: filename, mimeType: mediaType, bytes: raw, uri: url };
  const [name, content] =
    text !== undefined ? ["text", { text }] : data !== undefined ? ["data", { data }] : ["file", { file }];
  const tutorial = generation === "tutorial" && { content: text ?? data };
  return {
    ...kind(name, generation),
    ...(generation !== "0.3" && { type: name }),
    ...content,
    ...tutorial,
    metadata,
  };
}
