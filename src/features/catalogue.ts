import type { Operation } from "../platform/operation/operation.js";
import { createKey, keys, revokeKey } from "./access/operations/keys.js";
import { whoami } from "./access/operations/whoami.js";
import { backup, purge } from "./audit/operations/backup.js";
import { erase, eraseMany } from "./audit/operations/erase.js";
import { events, history } from "./audit/operations/events.js";
import { exportSpace } from "./audit/operations/export.js";
import { fsck } from "./audit/operations/fsck.js";
import { importLines } from "./audit/operations/import.js";
import { note } from "./audit/operations/note.js";
import { reportMirror, status } from "./audit/operations/status.js";
import { trace } from "./audit/operations/trace.js";
import { consistency, ledger, rotate } from "./ledger/operations/ledger.js";
import { prove } from "./ledger/operations/prove.js";
import { arbitration } from "./memory/operations/arbitrate.js";
import { attachment } from "./memory/operations/attachment.js";
import { feedback } from "./memory/operations/feedback.js";
import { hold, holds } from "./memory/operations/holds.js";
import { remember } from "./memory/operations/remember.js";
import { rememberMany } from "./memory/operations/remember-many.js";
import { resolve } from "./memory/operations/resolve.js";
import { configure, createSpace, settings, spaces } from "./memory/operations/spaces.js";
import { speakers } from "./memory/operations/speakers.js";
import { thread } from "./memory/operations/thread.js";
import { threads } from "./memory/operations/thread-list.js";
import { watch } from "./memory/operations/watch.js";
import { brief } from "./recall/operations/brief.js";
import { recall } from "./recall/operations/recall.js";
import { agents, checkAgent, register, removeAgent } from "./relay/operations/agents.js";
import { dispatch, dispatchIntake, route } from "./relay/operations/dispatch.js";
import { addPeer, peers, removePeer } from "./relay/operations/peers.js";
import { answerTask, cancelTask, task, tasks } from "./relay/operations/tasks.js";

export const arbitrate = arbitration([dispatchIntake]);

const bySubject = {
  memory: [
    remember,
    resolve,
    recall,
    feedback,
    brief,
    thread,
    threads,
    rememberMany,
    attachment,
    watch,
    holds,
    hold,
    arbitrate,
    status,
    speakers,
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
    note,
    purge,
    backup,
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
