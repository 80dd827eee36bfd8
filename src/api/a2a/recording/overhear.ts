// Reads what passes between a caller and an agent by its shape, so that one reader serves every version and binding.
import { randomUUID } from "node:crypto";
import { createParser } from "eventsource-parser";
import { type Artifact, type Part, taskStates } from "../../../core/a2a/model.js";
import { limits } from "../../../core/limits.js";
import { clipped } from "../../../core/text/canonical.js";
import { isObject, jsonIn, stringOf } from "../../../core/text/json.js";
import type { Heard, Recording } from "../../../features/relay/recording/recording.js";
import type { Sent } from "../../../features/relay/recording/remember.js";
import { storable } from "../../../features/relay/registry/card.js";
import { field, type JsonObject } from "../protocol/json.js";
import { readPart } from "../protocol/read-part.js";
import { atpExtension } from "../skills/interpret.js";

/** Takes the body of an agent's answer as it passes. */
export interface Listener {
  take(chunk: Buffer): void;
  end(): void;
}

/** The message in a request, if it sends one. */
export function sentIn(body: unknown): Sent | undefined {
  const params = objectOr(objectOr(body).params ?? body);
  const given = params.message ?? params.request;
  const message = typeof given === "string" ? { parts: [given] } : objectOr(given);
  const parts = partsOf(message);
  if (parts.length === 0) return undefined;
  const { user_id, userId, ...tags } = objectOr(
    objectOr(message.metadata)[atpExtension] ?? objectOr(params.metadata)[atpExtension],
  );
  return {
    message: {
      messageId: idOf(field(message, "messageId", "message_id")) ?? randomUUID(),
      contextId: conversationIn(message) ?? conversationIn(params),
      taskId: idOf(field(message, "taskId", "task_id")),
      parts,
    },
    tags: { ...tags, user: tags.user ?? user_id ?? userId },
  };
}

export function listenerFor(recording: Recording, status: number, isStream: boolean): Listener {
  let error = status >= 400 ? `The agent answered with HTTP ${status}.` : undefined;
  function hear(json: string): void {
    const answer = objectOr(jsonIn(json));
    const heard = answer.error || status >= 400 ? undefined : heardIn(objectOr(answer.result ?? answer));
    if (answer.error) error = describe(answer.error);
    if (heard) recording.hear(heard, isStream);
  }
  const decoder = new TextDecoder();
  const events = createParser({ onEvent: ({ data }) => hear(data) });
  let [text, size] = ["", 0];
  return {
    take(chunk) {
      size += chunk.length;
      // The caller gets all of it. What the bus keeps in memory is bounded.
      if (size > limits.requestBytes) error ??= "[The answer was too large to record.]";
      else if (isStream) events.feed(decoder.decode(chunk, { stream: true }));
      else text += decoder.decode(chunk, { stream: true });
    },
    end() {
      if (isStream) events.feed("\n\n");
      else hear(text);
      recording.end(error);
    },
  };
}

function heardIn(result: JsonObject): Heard | undefined {
  const wrapped =
    result.task ??
    field(result, "statusUpdate", "status_update") ??
    field(result, "artifactUpdate", "artifact_update") ??
    result.message ??
    result.msg;
  const event = objectOr(wrapped ?? result);
  const ids = {
    taskId: idOf(field(event, "taskId", "task_id") ?? event.id),
    contextId: conversationIn(event),
  };
  if (isObject(event.artifact)) {
    const append = (event.append ?? event.artifact.append) === true;
    return { ...ids, chunk: { artifact: artifactOf(event.artifact, 0), append } };
  }
  if (!isObject(event.status)) {
    const said = partsOf(event);
    return said.length > 0 ? { ...ids, state: "TASK_STATE_COMPLETED", said } : undefined;
  }
  const isWhole = event.id !== undefined;
  const history = listOr(event.history).map(objectOr);
  const lastSaid = agentsPartsOf(history.at(-1));
  const state = stateOf(event.status.state);
  if (state === "TASK_STATE_INPUT_REQUIRED" && wasAnswered(objectOr(event.status.message), history))
    return ids;
  return {
    ...ids,
    state,
    said: agentsPartsOf(event.status.message ?? event.status.update),
    artifacts: isWhole ? listOr(event.artifacts).map(artifactOf) : undefined,
    lastSaid: lastSaid.length > 0 ? lastSaid : undefined,
  };
}

/** A task goes on showing its question until the agent has got round to the caller's answer. */
function wasAnswered({ messageId }: JsonObject, history: JsonObject[]): boolean {
  const place = messageId ? history.findLastIndex((message) => message.messageId === messageId) : -1;
  return place >= 0 && history.slice(place + 1).some(isCallers);
}

function isCallers({ role }: JsonObject): boolean {
  return role === "user" || role === "ROLE_USER";
}

function stateOf(state: unknown): Heard["state"] {
  if (typeof state === "number") return taskStates[state - 1];
  const name = stringOf(state).toUpperCase().replace("-", "_").replace("CANCELLED", "CANCELED");
  return taskStates.find((known) => known === name || known === `TASK_STATE_${name}`);
}

function artifactOf(value: unknown, place: number): Artifact {
  const artifact = objectOr(value);
  const id = field(artifact, "artifactId", "artifact_id") ?? artifact.index ?? place;
  return { artifactId: idOf(id) ?? "", parts: partsOf(artifact) };
}

function agentsPartsOf(value: unknown): Part[] {
  const message = objectOr(value);
  return isCallers(message) ? [] : partsOf(message);
}

/** A model's thoughts are no part of what it said. A part that cannot be read is kept as JSON. */
function partsOf({ parts, content }: JsonObject): Part[] {
  return listOr(parts ?? content).flatMap((part): Part[] => {
    const { metadata, file } = objectOr(part);
    if (objectOr(metadata).adk_thought === true) return [];
    // The REST binding of 0.3 has names of its own for a file's content.
    const { fileWithBytes: bytes, fileWithUri: uri, ...rest } = objectOr(file);
    try {
      return [readPart((bytes ?? uri) ? { file: { ...rest, bytes, uri } } : part, "part")];
    } catch {
      return [{ data: part }];
    }
  });
}

function describe(error: unknown): string {
  const { code, message } = objectOr(error);
  const name = typeof code === "number" || typeof code === "string" ? ` ${code}` : "";
  return `The agent answered with the error${name}: ${typeof message === "string" ? message : JSON.stringify(error)}`;
}

function conversationIn(object: JsonObject): string | undefined {
  return idOf(field(object, "contextId", "context_id") ?? field(object, "sessionId", "session_id"));
}

function idOf(value: unknown): string | undefined {
  if (typeof value !== "string" && typeof value !== "number") return undefined;
  return clipped(storable(String(value)), limits.nameLength) || undefined;
}

function objectOr(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

function listOr(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}
