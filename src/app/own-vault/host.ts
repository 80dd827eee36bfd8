import { join, resolve } from "node:path";
import { Worker } from "node:worker_threads";
import type { Followed } from "../../../vault-sync/mirror.js";
import { vaultCaller } from "../../features/access/local-mode.js";
import { operationNamed } from "../../features/catalogue.js";
import type { Bus, MirrorProgress } from "../../platform/bus.js";
import { invoke, publicError } from "../../platform/operation/invoke.js";
import type { Operation } from "../../platform/operation/operation.js";
import { packagePath } from "../../platform/package.js";
import { vaultConfigOf } from "./config.js";
import { type FromMirror, type OwnVault, type Question, type ToMirror, vaultUser } from "./messages.js";

const replyWaitMs = 10_000;

const running = new WeakMap<Bus, MirrorProgress>();

export function ownMirror(bus: Bus): MirrorProgress | undefined {
  return running.get(bus);
}

/** Keeps the bus's own vault from a thread of its own, so that no disk can hold up a request. */
export function startOwnVault(bus: Bus): void {
  const { data } = bus.config;
  const { vault, rebuild } = vaultConfigOf(bus);
  if (vault === false) return;
  const usual = resolve(data, "vault");
  const folder = resolve(vault ?? usual);
  const workerData: OwnVault = {
    folder,
    rebuild,
    registry: folder === usual ? undefined : join(data, "vaults"),
    committed: new Int32Array(new SharedArrayBuffer(4)),
    // Other processes write to a server too.
    lookEveryMs: bus.db.kind === "server" ? 1000 : 5000,
  };
  bus.signals.on("committed", () => void Atomics.store(workerData.committed, 0, 1));
  const worker = new Worker(packagePath("dist/src/app/own-vault/worker.js"), {
    workerData,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 16 },
  });
  const exited = new Promise((done) => worker.once("exit", done));
  const post = (message: ToMirror): void => worker.postMessage(message);
  const caller = vaultCaller(vaultUser());

  const asking = new Map<number, (reply: unknown) => void>();
  let asked = 0;
  let hasFailed = false;
  /** Undefined if the mirror does not reply in time. */
  function ask<Reply>(question: Question): Promise<Reply | undefined> {
    return new Promise((settle) => {
      const id = asked++;
      const timer = setTimeout(() => asking.get(id)?.(undefined), hasFailed ? 0 : replyWaitMs);
      asking.set(id, (reply) => {
        clearTimeout(timer);
        asking.delete(id);
        settle(reply as Reply | undefined);
      });
      post({ kind: "question", id, question });
    });
  }
  const progress: MirrorProgress = {
    folder,
    positions: {},
    async followErasure(space, ids) {
      const followed = await ask<Followed>({ method: "followErasure", space, ids });
      const cause = progress.problem ?? "The mirror is busy, and will take it out when it has caught up.";
      return followed ?? { notesLeft: [], notClean: `The vault may still have the erased text. ${cause}` };
    },
    noteOf: (space, context) => ask<string>({ method: "noteOf", space, context }),
  };
  running.set(bus, progress);

  worker.on("message", async (message: FromMirror) => {
    if (message.kind === "progress")
      Object.assign(progress, { positions: message.positions, problem: message.problem });
    else if (message.kind === "reply") asking.get(message.id)?.(message.reply);
    else {
      const { id, name, input, space, retryKey } = message;
      const answer = await invoke(operationNamed(name) as Operation, input, {
        bus,
        space,
        caller,
        retryKey,
      }).then(
        (output) => ({ output }),
        (error: unknown) => publicError(bus, error).toJSON(),
      );
      // One string crosses between threads far quicker than its objects.
      post({ kind: "answer", id, json: JSON.stringify(answer) });
    }
  });
  worker.on("error", (err) => {
    bus.log.error({ err }, "The vault's thread failed");
    hasFailed = true;
    progress.problem = "The mirror has stopped. The bus's log has the cause.";
  });
  bus.onClose(() => {
    post({ kind: "stop" });
    return exited;
  });
}
