// A2A 1.0 as it travels in JSON. This is the one form used inside: older generations are lifted to it at
// the edge, and a 1.0 answer needs no conversion at all.

export type Metadata = Record<string, unknown>;

/** Exactly one of `text`, `raw` (base64), `url` and `data` is set. */
export interface Part {
  text?: string;
  raw?: string;
  url?: string;
  data?: unknown;
  filename?: string;
  mediaType?: string;
  metadata?: Metadata;
}

export interface Message {
  messageId: string;
  role: "ROLE_USER" | "ROLE_AGENT";
  parts: Part[];
  contextId?: string;
  taskId?: string;
  metadata?: Metadata;
  extensions?: string[];
  referenceTaskIds?: string[];
}

export const taskStates = [
  "TASK_STATE_SUBMITTED",
  "TASK_STATE_WORKING",
  "TASK_STATE_COMPLETED",
  "TASK_STATE_FAILED",
  "TASK_STATE_CANCELED",
  "TASK_STATE_INPUT_REQUIRED",
  "TASK_STATE_REJECTED",
  "TASK_STATE_AUTH_REQUIRED",
] as const;
export type TaskState = (typeof taskStates)[number];

export interface TaskStatus {
  state: TaskState;
  message?: Message;
  timestamp: string;
}

export interface Artifact {
  artifactId: string;
  name?: string;
  parts: Part[];
  metadata?: Metadata;
}

export interface Task {
  id: string;
  contextId: string;
  status: TaskStatus;
  artifacts?: Artifact[];
  history?: Message[];
  metadata?: Metadata;
}

export interface StatusUpdate {
  taskId: string;
  contextId: string;
  status: TaskStatus;
}

export interface ArtifactUpdate {
  taskId: string;
  contextId: string;
  artifact: Artifact;
  append?: boolean;
  lastChunk?: boolean;
}

export type Update = { statusUpdate: StatusUpdate } | { artifactUpdate: ArtifactUpdate };
export type SendResponse = { message: Message } | { task: Task };
export type StreamResponse = SendResponse | Update;

export interface PushConfig {
  id: string;
  taskId: string;
  url: string;
  token?: string;
  authentication?: { scheme: string; credentials?: string };
}

export function isTerminal(state: TaskState): boolean {
  return (
    state === "TASK_STATE_COMPLETED" ||
    state === "TASK_STATE_FAILED" ||
    state === "TASK_STATE_CANCELED" ||
    state === "TASK_STATE_REJECTED"
  );
}

/** Whether the task has ended, or can go on only when its caller speaks. */
export function isAtRest(state: TaskState): boolean {
  return state !== "TASK_STATE_SUBMITTED" && state !== "TASK_STATE_WORKING";
}

/** The artifacts after an update. Text that arrives in chunks becomes one part. */
export function withArtifact(artifacts: Artifact[], { artifact, append }: ArtifactUpdate): Artifact[] {
  const place = artifacts.findIndex(({ artifactId }) => artifactId === artifact.artifactId);
  if (place < 0) return [...artifacts, artifact];
  const parts = append ? [...(artifacts[place]?.parts ?? [])] : [];
  for (const [index, part] of (artifact.parts ?? []).entries()) {
    const before = index === 0 ? parts.at(-1)?.text : undefined;
    if (before === undefined || part.text === undefined) parts.push(part);
    else parts.splice(-1, 1, { ...part, text: before + part.text });
  }
  return artifacts.with(place, { ...artifacts[place], ...artifact, parts });
}
