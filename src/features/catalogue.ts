import { createKey, keys, revokeKey } from "./access/keys.js";
import { whoami } from "./access/whoami.js";
import { erase, eraseMany } from "./audit/erase.js";
import { events, history } from "./audit/events.js";
import { exportSpace } from "./audit/export.js";
import { fsck } from "./audit/fsck.js";
import { importLines } from "./audit/import.js";
import { consistency, ledger, rotate } from "./audit/ledger.js";
import { prove } from "./audit/prove.js";
import { trace } from "./audit/trace.js";
import { arbitrate } from "./memory/arbitrate.js";
import { attachment } from "./memory/attachment.js";
import { feedback } from "./memory/feedback.js";
import { hold, holds } from "./memory/holds.js";
import { recall } from "./memory/recall.js";
import { remember } from "./memory/remember.js";
import { resolve } from "./memory/resolve.js";
import { configure, createSpace, settings, spaces } from "./memory/spaces.js";
import { reportMirror, status } from "./memory/status.js";
import { watch } from "./memory/watch.js";
import type { Operation } from "./operation.js";
import { agents, checkAgent, register, removeAgent } from "./relay/agents.js";
import { dispatch, route } from "./relay/dispatch.js";
import { addPeer, peers, removePeer } from "./relay/peers.js";
import { answerTask, cancelTask, task, tasks } from "./relay/tasks.js";

const bySubject = {
  memory: [
    remember,
    resolve,
    recall,
    feedback,
    attachment,
    watch,
    holds,
    hold,
    arbitrate,
    status,
    reportMirror,
  ],
  audit: [
    trace,
    history,
    prove,
    ledger,
    consistency,
    rotate,
    events,
    erase,
    eraseMany,
    fsck,
    exportSpace,
    importLines,
  ],
  relay: [route, dispatch, task, tasks, answerTask, cancelTask, register, agents, checkAgent, removeAgent],
  peers: [addPeer, peers, removePeer],
  access: [whoami, spaces, createSpace, settings, configure, createKey, keys, revokeKey],
};

export type AnyOperation = (typeof bySubject)[keyof typeof bySubject][number];
export type OperationName = AnyOperation["name"];
export type OperationOf<Name extends OperationName> = Extract<AnyOperation, { name: Name }>;

export const subjects = bySubject as Record<string, unknown[]> as Record<string, Operation[]>;
export const operations: readonly Operation[] = Object.values(subjects).flat();

const byName = new Map(operations.map((operation) => [operation.name.toLowerCase(), operation]));

export function operationNamed(name: string): Operation | undefined {
  return byName.get(name.toLowerCase());
}
