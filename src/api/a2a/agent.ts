import type { Artifact, Part, TaskState } from "../../core/a2a/model.js";
import type { Call } from "../../platform/call.js";
import type { SendRequest } from "./protocol/read-message.js";
import type { StoredTask } from "./queries/tasks.js";

/** One change of a task. */
export type Step =
  { state: TaskState; parts?: Part[] } | { artifact: Artifact; append?: boolean; lastChunk?: boolean };

export interface Progress {
  steps: Step[];
  memo?: StoredTask["memo"];
  /** The ids of contexts and holds whose text the steps hold. */
  quotes?: string[];
}

export interface NewTask extends Partial<Progress> {
  kind: string;
  subject: string;
  id?: string;
}

/** How a kind of task follows the thing that it is a view of. */
export interface TaskKind {
  /** What has happened since the task last looked. */
  progress(task: StoredTask, call: Call): Promise<Progress | undefined>;
  /** Takes a further message. */
  resume?(task: StoredTask, request: SendRequest, call: Call): Promise<Progress | undefined>;
  /** Whether a message is meant for the task, which it names or whose conversation it is in. Otherwise it stands alone. */
  claims?(task: StoredTask, request: SendRequest, call: Call): Promise<boolean>;
  /** Its request for input is complete in itself, and may be sent as a message to a client that loses a task's. */
  asksInFull?: boolean;
  cancel?(task: StoredTask, call: Call): Promise<void>;
  /** It never rests, so a send does not wait for it. */
  endless?: boolean;
  /** Its messages are too large, or too private, to keep as history. */
  forgetful?: boolean;
}

/** What stands behind the protocol. The transports and stores know nothing else of the bus's skills. */
export interface Agent {
  answer(request: SendRequest, call: Call): Promise<{ parts: Part[] } | NewTask>;
  kinds: Readonly<Record<string, TaskKind>>;
  /** A task that was started some other way, and that the caller may see under this id. */
  adopt?(id: string, call: Call): Promise<NewTask | undefined>;
  /** Fills in artifacts that are stored as a reference only. */
  present?(artifacts: Artifact[], call: Call): Promise<Artifact[]>;
}
