import { join, resolve } from "node:path";
import { Worker } from "node:worker_threads";
import { vaultCaller } from "../../features/access/local-mode.js";
import { operationNamed } from "../../features/catalogue.js";
import type { Bus, MirrorProgress } from "../../platform/bus.js";
import { invoke, publicError } from "../../platform/operation/invoke.js";
import type { Operation } from "../../platform/operation/operation.js";
import { packagePath } from "../../platform/package.js";
import { vaultConfigOf } from "./config.js";
import { type FromMirror, type OwnVault, type ToMirror, vaultUser } from "./messages.js";

const erasureWaitMs = 10_000;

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
  };
  const worker = new Worker(packagePath("dist/src/app/own-vault/worker.js"), {
    workerData,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 16 },
  });
  const exited = new Promise((done) => worker.once("exit", done));
  const post = (message: ToMirror): void => worker.postMessage(message);
  const caller = vaultCaller(vaultUser());

  const asking = new Map<number, (notes: string[]) => void>();
  let asked = 0;
  const progress: MirrorProgress = {
    folder,
    positions: {},
    notesLeft: (space, ids) =>
      new Promise((answer) => {
        const id = asked++;
        const timer = setTimeout(() => asking.get(id)?.([]), erasureWaitMs);
        asking.set(id, (notes) => {
          clearTimeout(timer);
          asking.delete(id);
          answer(notes);
        });
        post({ kind: "notesLeft", id, space, ids });
      }),
  };
  running.set(bus, progress);

  worker.on("message", async (message: FromMirror) => {
    if (message.kind === "progress")
      Object.assign(progress, { positions: message.positions, problem: message.problem });
    else if (message.kind === "notesLeft") asking.get(message.id)?.(message.notes);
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
    progress.problem = "The mirror has stopped. The bus's log has the cause.";
  });
  bus.onClose(() => {
    post({ kind: "stop" });
    return exited;
  });
}
