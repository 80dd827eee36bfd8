import { randomUUID } from "node:crypto";
import { createWriteStream, existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";

export interface ModelSource {
  /** A Hugging Face name, or a folder. */
  name: string;
  file?: string;
  cache?: string;
}

export interface ModelFiles {
  folder: string;
  weights: string;
}

const hubName = /^\w[\w.-]*\/\w[\w.-]*$/;
const usualWeights = ["onnx/model.onnx", "model.onnx"];
const optionalFiles = ["tokenizer_config.json", "config.json", "1_Pooling/config.json"];
const stallMs = 120_000;

/** Finds a model on disk, and fetches it into the cache first if it is a name that is not there yet. */
export async function modelFiles(source: ModelSource, signal: AbortSignal): Promise<ModelFiles> {
  const { name } = source;
  const candidates = source.file ? [source.file] : usualWeights;
  const isLocal = existsSync(name) || !hubName.test(name);
  const folder = isLocal ? resolve(name) : join(source.cache ?? userCache(), name);

  const weights = candidates.map((file) => join(folder, file)).find((path) => existsSync(path));
  if (weights && existsSync(join(folder, "tokenizer.json"))) return { folder, weights };
  if (isLocal) {
    throw new Error(
      existsSync(folder)
        ? `The folder ${folder} must hold tokenizer.json and ${candidates.join(" or ")}.`
        : `"${name}" is neither a folder nor a Hugging Face name (owner/model).`,
    );
  }
  if (/^(?:1|true|yes|on)$/i.test(process.env.HF_HUB_OFFLINE ?? "")) {
    throw new Error(`${name} is not in ${folder}, and HF_HUB_OFFLINE forbids fetching it.`);
  }

  const fetchFile = (file: string): Promise<boolean> => download(name, file, join(folder, file), signal);
  if (!(await fetchFile("tokenizer.json")))
    throw new Error(`Hugging Face has no ${name} with a tokenizer.json.`);
  await Promise.all(optionalFiles.map(fetchFile));
  // The weights come last, so that their presence shows that the rest is there.
  for (const file of candidates) {
    if (await fetchFile(file)) return { folder, weights: join(folder, file) };
  }
  throw new Error(`${name} has no ${candidates.join(" or ")}. Choose an ONNX model, or pass --model-file.`);
}

function userCache(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "ctxbus", "models");
}

/** False if the hub has no such file. A file takes its name only when it is whole. */
async function download(name: string, file: string, path: string, stopping: AbortSignal): Promise<boolean> {
  const { HF_ENDPOINT, HF_TOKEN } = process.env;
  const hub = (HF_ENDPOINT || "https://huggingface.co").replace(/\/+$/, "");
  const stalled = new AbortController();
  const timer = setTimeout(() => stalled.abort(new Error("The download stalled.")), stallMs);
  const unfinished = `${path}.${randomUUID()}.part`;
  try {
    const response = await fetch(`${hub}/${name}/resolve/main/${file}`, {
      headers: HF_TOKEN ? { authorization: `Bearer ${HF_TOKEN}` } : {},
      signal: AbortSignal.any([stopping, stalled.signal]),
    });
    if (!response.ok || !response.body) {
      await response.body?.cancel();
      if (response.status === 404) return false;
      throw new Error(`The hub answered ${response.status}.`);
    }

    async function* watched(body: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
      for await (const bytes of body) {
        timer.refresh();
        yield bytes;
      }
    }
    await mkdir(dirname(path), { recursive: true });
    await pipeline(watched(response.body), createWriteStream(unfinished, { flush: true }));
    await rename(unfinished, path);
    return true;
  } catch (error) {
    throw new Error(`Cannot fetch ${file} of ${name}`, { cause: error });
  } finally {
    clearTimeout(timer);
    await rm(unfinished, { force: true });
  }
}
