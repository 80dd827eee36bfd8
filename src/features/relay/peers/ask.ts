import { randomUUID } from "node:crypto";
import { z } from "zod";
import { hashOf, sha256Hex } from "../../../core/context/hash.js";
import { ContextRecord } from "../../../core/context/record.js";
import type { Relation } from "../../../core/context/view.js";
import { messageOf } from "../../../core/errors.js";
import { limits } from "../../../core/limits.js";
import { clipped } from "../../../core/text/canonical.js";
import { stringOf } from "../../../core/text/json.js";
import { assertStorable } from "../../../core/text/storable.js";
import { type Bus, perBus } from "../../../platform/bus.js";
import type { Call } from "../../../platform/call.js";
import { freshCache } from "../../../platform/fresh-cache.js";
import { verifyReceipt } from "../../ledger/verify/receipt.js";
import { commitArrival } from "../../memory/arrival.js";
import type { Target } from "../../memory/examine.js";
import type { AttachedFile } from "../../memory/queries/attachments.js";
import type { StoredContext } from "../../memory/queries/contexts.js";
import { lookUp } from "../../memory/references.js";
import { settingsOf } from "../../memory/settings.js";
import { headersOf, openCredentials } from "../credentials.js";
import { listPeers, type StoredPeer } from "../queries/peers.js";
import { storable } from "../registry/card.js";
import { remoteAt } from "../remote.js";

const requestMs = 5000;
const patienceMs = 20_000;
/** A context comes with its ancestors, since its hash covers them. */
const mostContexts = 256;

const Refusal = z.object({ error: z.object({ code: z.string(), message: z.string() }) });

const peersOf = perBus(({ db }) =>
  freshCache({ load: (space: string) => listPeers(db, space), maxAgeMs: 1000 }),
);

export function forgetPeers(bus: Bus): void {
  peersOf(bus).clear();
}

export function peerOwner(space: string, { name, url }: Pick<StoredPeer, "name" | "url">): string {
  return `peer ${space} ${name} ${url}`;
}

/** Asks the space's peers for an id that is unknown here, and keeps what one of them can prove. */
export async function fetchFromPeers(
  call: Call,
  digits: string,
): Promise<{ hash?: string; failures: string[] }> {
  const failures: string[] = [];
  for (const peer of (await peersOf(call.bus).get(call.space)) ?? []) {
    try {
      const context = await fetchFrom(call, peer, digits);
      if (context) return { hash: context.hash, failures };
    } catch (error) {
      failures.push(`The peer ${peer.name} failed: ${clipped(storable(messageOf(error)), 300)}`);
    }
  }
  return { failures };
}

async function fetchFrom(call: Call, peer: StoredPeer, wanted: string): Promise<StoredContext | undefined> {
  const { bus, space } = call;
  const headers = headersOf(openCredentials(bus, peerOwner(space, peer), peer.credentials));
  const remote = await remoteAt(
    bus,
    { url: `${peer.url}/a2a`, binding: "JSONRPC", version: "1.0" },
    headers,
    requestMs,
  );
  const signal = AbortSignal.timeout(patienceMs);
  const asPeer: Call = {
    bus,
    space,
    retryKey: "peer",
    caller: { ...call.caller, id: `peer:${peer.name}`, actor: `peer:${peer.name}` },
  };
  let fetched = 0;

  /** `prove` never asks further peers, so buses that list each other cannot loop. */
  async function ask(data: object): Promise<unknown> {
    const answer = await remote.send(
      { messageId: randomUUID(), role: "ROLE_USER", parts: [{ data }] },
      "wait",
      signal,
    );
    const result =
      "message" in answer ? answer.message.parts?.find((part) => part.data !== undefined)?.data : undefined;
    const refusal = Refusal.safeParse(result).data?.error;
    if (refusal?.code === "unknown_ref") return undefined;
    if (refusal || result === undefined) throw new Error(refusal?.message ?? "Its answer has no data.");
    return result;
  }

  async function bring(digits: string): Promise<StoredContext | undefined> {
    if (++fetched > mostContexts) throw new Error(`The context has more than ${mostContexts} ancestors.`);
    const receipt = await ask({ skill: "prove", ref: `ctx_${digits}` });
    if (receipt === undefined) return undefined;
    assertStorable(receipt);
    const proved = verifyReceipt(receipt, peer.verifierKey);
    if (!proved.hash.startsWith(digits)) throw new Error("Its receipt is for another context.");
    if (!proved.record) throw new Error(`It has erased ${proved.id}.`);
    const record = ContextRecord.safeParse(proved.record).data;
    const isSound =
      record && hashOf(record) === proved.hash && JSON.stringify(record).length <= 4 * limits.textBytes;
    if (!isSound) throw new Error("Its record is not one that this bus can hold.");

    const targets: Target[] = [];
    const links: [Relation, string[]][] = [
      ["reply", record.replyTo ? [record.replyTo] : []],
      ["ref", record.refs ?? []],
      ["supersedes", record.supersedes ?? []],
    ];
    for (const [rel, hashes] of links) {
      for (const hash of hashes) {
        const context = (await lookUp(call, hash)).context ?? (await bring(hash));
        if (context?.hash !== hash) throw new Error(`It lacks an ancestor of ${proved.id}.`);
        targets.push({ rel, context });
      }
    }
    const files: AttachedFile[] = [];
    for (const sha256 of record.attachments?.flatMap((file) => file.sha256 ?? []) ?? []) {
      const file = (await ask({ skill: "attachment", ref: proved.hash, sha256 })) as
        | { bytes?: unknown }
        | undefined;
      const bytes = Buffer.from(stringOf(file?.bytes), "base64");
      if (sha256Hex(bytes) !== sha256) throw new Error("An attachment does not have its hash.");
      files.push({ sha256, bytes });
    }

    const { checkpoint, index, proof, event } = receipt as Record<string, unknown>;
    const origin = {
      peer: peer.name,
      url: peer.url,
      verifierKey: peer.verifierKey,
      checkpoint,
      index,
      event,
      proof,
    };
    const arrival = { record, targets, files, delivery: {}, settings: await settingsOf(call) };
    await commitArrival(asPeer, { ...arrival, abroad: { saidAt: proved.recordedAt, origin } });
    bus.signals.emit("committed");
    return (await lookUp(call, proved.hash)).context;
  }
  return bring(wanted);
}
