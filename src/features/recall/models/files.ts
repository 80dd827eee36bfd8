import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, posix, resolve } from "node:path";
import { download } from "./hub.js";
import { externalDataOf, flawOf, readJson, sha256Of } from "./inspect.js";
import { pins } from "./pinned.js";

export interface ModelSource {
  /** A Hugging Face name, or a folder. */
  name: string;
  file?: string;
  cache?: string;
}

export interface ModelFiles {
  folder: string;
  /** An ONNX graph, or the safetensors file of a BERT model. */
  weights: string;
  /** The names of the files beside the graph that hold more of its weights. */
  externalData: string[];
  /** The SHA-256 of all the weights. */
  digest: string;
  /** The weights were fetched, and no checksum vouches for them. */
  unchecked: boolean;
}

const hubName = /^\w[\w.-]*\/\w[\w.-]*$/;
const usualWeights = ["onnx/model.onnx", "model.onnx", "model.safetensors", "onnx/model_quantized.onnx"];
const settingsFiles = ["tokenizer.json", "tokenizer_config.json", "config.json", "1_Pooling/config.json"];

/** Finds a model on disk. If it is a name, whatever the cache lacks or holds damaged is fetched first. */
export function modelFiles(source: ModelSource, signal: AbortSignal): Promise<ModelFiles> {
  return existsSync(source.name) || !hubName.test(source.name) ? inFolder(source) : inCache(source, signal);
}

/** Removes fetched weights, so that they are fetched again. */
export async function discard({ weights, externalData }: ModelFiles): Promise<void> {
  for (const path of [weights, ...besides(weights, externalData)]) await rm(path, { force: true });
}

async function inFolder({ name, file }: ModelSource): Promise<ModelFiles> {
  const folder = resolve(name);
  if (!existsSync(folder)) {
    throw new Error(`"${name}" is neither a folder nor a Hugging Face name (owner/model).`);
  }
  const candidates = file ? [file] : usualWeights;
  const weights = candidates.map((candidate) => join(folder, candidate)).find((path) => existsSync(path));
  if (!weights || !existsSync(join(folder, "tokenizer.json"))) {
    throw new Error(`The folder ${folder} must hold tokenizer.json and ${candidates.join(" or ")}.`);
  }
  const flaw = await flawOf(weights, weights);
  if (flaw) throw new Error(`${weights} holds no weights: ${flaw}.`);
  const externalData = await dataFilesOf(weights);
  const digest = await sha256Of([weights, ...besides(weights, externalData)]);
  return { folder, weights, externalData, digest, unchecked: false };
}

async function inCache({ name, file: chosen, cache }: ModelSource, signal: AbortSignal): Promise<ModelFiles> {
  const folder = join(cache ?? userCache(), name);
  const pin = pins.get(name);
  const candidates = chosen ? [chosen] : (pin?.weights ?? usualWeights);
  const isThere = (file: string): boolean => existsSync(join(folder, file));

  /** False if the model has no such file. */
  async function obtain(file: string): Promise<boolean> {
    const [path, checksum] = [join(folder, file), pin?.checksums[file]];
    if (isThere(file) && !(await flawOf(path, file, checksum))) return true;
    if (await download({ model: name, file, revision: pin?.revision, checksum }, path, signal)) return true;
    await rm(path, { force: true });
    return false;
  }

  async function obtainWeights(): Promise<string> {
    const cached = candidates.find(isThere);
    for (const file of cached && !pin ? [cached] : candidates) {
      // These can be very large, so they are not fetched only to be refused.
      if (file.endsWith(".safetensors") && !(await isBert(folder))) continue;
      try {
        if (await obtain(file)) return file;
      } catch (error) {
        // A machine that cannot reach the hub goes on with the weights that it has.
        if (!cached || cached === file) throw error;
      }
    }
    throw new Error(
      `${name} has no ${chosen ?? "ONNX file, and is no BERT model in safetensors"}. Choose another, or pass --model-file.`,
    );
  }

  // The weights come last. So where they are present, a settings file that is absent does not exist.
  const isWhole = candidates.some(isThere);
  for (const file of settingsFiles) {
    const isNeeded = pin ? file in pin.checksums : file === "tokenizer.json";
    if (!isNeeded && (pin || (isWhole && !isThere(file)))) continue;
    if (!(await obtain(file)) && isNeeded) throw new Error(`Hugging Face has no ${name} with a ${file}.`);
  }

  const file = await obtainWeights();
  const weights = join(folder, file);
  const checksum = pin?.checksums[file];
  if (checksum) return { folder, weights, externalData: [], digest: checksum, unchecked: false };

  const externalData = await dataFilesOf(weights);
  for (const data of externalData) {
    if (!(await obtain(posix.join(posix.dirname(file), data)))) {
      throw new Error(`${name} has no ${data}, which ${file} needs.`);
    }
  }
  const digest = await sha256Of([weights, ...besides(weights, externalData)]);
  return { folder, weights, externalData, digest, unchecked: true };
}

async function dataFilesOf(weights: string): Promise<string[]> {
  return weights.endsWith(".safetensors") ? [] : externalDataOf(weights);
}

function besides(weights: string, names: string[]): string[] {
  return names.map((name) => join(dirname(weights), name));
}

async function isBert(folder: string): Promise<boolean> {
  const config = await readJson(join(folder, "config.json")).catch(() => undefined);
  return config?.model_type === "bert";
}

function userCache(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "ctxbus", "models");
}
