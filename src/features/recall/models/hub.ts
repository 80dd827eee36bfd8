import { randomUUID } from "node:crypto";
import { createWriteStream } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { proxiedFetch } from "../../../platform/proxy.js";
import { flawOf } from "./inspect.js";

export interface HubFile {
  model: string;
  file: string;
  revision?: string;
  checksum?: string;
}

const stallMs = 120_000;

export function isOffline(): boolean {
  return /^(?:1|true|yes|on)$/i.test(process.env.HF_HUB_OFFLINE ?? "");
}

/** False if the hub has no such file. A file takes its name only when it is whole and sound. */
export async function download(wanted: HubFile, path: string, stopping: AbortSignal): Promise<boolean> {
  const { model, file, checksum } = wanted;
  if (isOffline()) {
    throw new Error(`${path} is missing or damaged, and HF_HUB_OFFLINE forbids fetching it.`);
  }
  const stalled = new AbortController();
  const timer = setTimeout(() => stalled.abort(new Error("The download stalled.")), stallMs);
  async function* watched(body: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    for await (const bytes of body) {
      timer.refresh();
      yield bytes;
    }
  }

  const unfinished = `${path}.${randomUUID()}.part`;
  try {
    const body = await bodyOf(wanted, AbortSignal.any([stopping, stalled.signal]));
    if (!body) return false;
    await mkdir(dirname(path), { recursive: true });
    await pipeline(watched(body), createWriteStream(unfinished, { flush: true }));
    const flaw = await flawOf(unfinished, file, checksum);
    if (flaw) throw new Error(`The hub's answer is not that file: ${flaw}.`);
    await rename(unfinished, path);
    return true;
  } catch (error) {
    throw new Error(`Cannot fetch ${file} of ${model}`, { cause: error });
  } finally {
    clearTimeout(timer);
    await rm(unfinished, { force: true });
  }
}

async function bodyOf(wanted: HubFile, signal: AbortSignal): Promise<AsyncIterable<Uint8Array> | undefined> {
  const { model, file, revision } = wanted;
  const { HF_ENDPOINT, HF_TOKEN } = process.env;
  const hub = (HF_ENDPOINT || "https://huggingface.co").replace(/\/+$/, "");
  const response = await proxiedFetch(`${hub}/${model}/resolve/${revision ?? "main"}/${file}`, {
    headers: HF_TOKEN ? { authorization: `Bearer ${HF_TOKEN}` } : {},
    signal,
  });
  if (response.ok && response.body) return response.body;
  await response.body?.cancel();
  if (response.status !== 404) throw new Error(`The hub answered ${response.status}.`);
  // A mirror may keep only the main branch. The checksum then tells whether that is still the same.
  return revision ? bodyOf({ ...wanted, revision: undefined }, signal) : undefined;
}
