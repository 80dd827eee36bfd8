import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Tokenizer } from "@huggingface/tokenizers";
import type * as Onnx from "onnxruntime-web";
import { packagePath } from "../../../platform/package.js";
import type { ModelFiles } from "./files.js";
import { readJson } from "./inspect.js";

export interface OnnxOptions extends ModelFiles {
  threads: number;
  /** Skips the native runtime. */
  portable?: boolean;
}

export interface OnnxModel {
  runtime: "native" | "wasm";
  /**
   * It takes one text, and never a batch. A quantized model scales its numbers by all that it is given,
   * so in a batch a text's vector would depend on its neighbours. On a CPU, a batch is no faster.
   */
  embed(text: string): Promise<Float32Array>;
}

interface Runtime {
  onnx: typeof Onnx;
  runtime: OnnxModel["runtime"];
}

const longestInput = 512;

export async function openOnnx(options: OnnxOptions): Promise<OnnxModel> {
  async function settings(file: string): Promise<Record<string, unknown>> {
    const path = join(options.folder, file);
    return existsSync(path) ? readJson(path) : {};
  }
  const tokenizerSettings = await settings("tokenizer_config.json");
  const tokenizer = new Tokenizer(await settings("tokenizer.json"), tokenizerSettings);
  const maxTokens = Math.min(longestInput, Number(tokenizerSettings.model_max_length ?? longestInput));
  const poolsFirst = Boolean(
    (await settings("1_Pooling/config.json")).pooling_mode_cls_token ??
      /\bbge-[^/\\]*$/i.test(options.folder),
  );

  const { onnx, runtime } = await loadRuntime(options);
  const session = await openSession({ onnx, runtime }, options, await settings("config.json"));
  const outputName =
    ["sentence_embedding", "last_hidden_state"].find((name) => session.outputNames.includes(name)) ??
    (session.outputNames[0] as string);

  async function embed(text: string): Promise<Float32Array> {
    const all: number[] = tokenizer.encode(text).ids;
    // The last token closes the input, and the model expects it.
    const ids = all.length > maxTokens ? [...all.slice(0, maxTokens - 1), ...all.slice(-1)] : all;
    const inputs = {
      input_ids: ids,
      attention_mask: ids.map(() => 1),
      token_type_ids: ids.map(() => 0),
      position_ids: ids.map((_, place) => place),
    };
    const feeds = Object.entries(inputs)
      .filter(([name]) => session.inputNames.includes(name))
      .map(([name, row]) => [
        name,
        new onnx.Tensor("int64", BigInt64Array.from(row, BigInt), [1, ids.length]),
      ]);

    const output = (await session.run(Object.fromEntries(feeds), [outputName]))[outputName] as Onnx.Tensor;
    const count = output.dims.length === 3 && !poolsFirst ? ids.length : 1;
    return meanOf(output.data as Float32Array, count, output.dims.at(-1) as number);
  }

  return { runtime, embed };
}

/** The native runtime is an optional dependency: it has no build for some platforms, and its install can fail. */
async function loadRuntime(options: OnnxOptions): Promise<Runtime> {
  const nativePackage = "onnxruntime-node";
  const native = options.portable ? undefined : await import(nativePackage).catch(() => undefined);
  if (native) return { onnx: native.default ?? native, runtime: "native" };
  const onnx: typeof Onnx = await import(
    pathToFileURL(packagePath("dist/onnxruntime/ort.node.min.mjs")).href
  );
  onnx.env.wasm.numThreads = 1;
  return { onnx, runtime: "wasm" };
}

async function openSession(
  { onnx, runtime }: Runtime,
  { weights, externalData, threads }: OnnxOptions,
  config: unknown,
): Promise<Onnx.InferenceSession> {
  const folder = dirname(weights);
  const lacksGraph = weights.endsWith(".safetensors");
  const options: Onnx.InferenceSession.SessionOptions = {
    intraOpNumThreads: threads,
    interOpNumThreads: 1,
    logSeverityLevel: 3,
    extra: {
      session: {
        // Idle threads would spin on the cores that the database and the server need.
        intra_op: { allow_spinning: "0" },
        ...(lacksGraph && runtime === "native" && { model_external_initializers_file_folder_path: folder }),
      },
    },
  };
  if (runtime === "wasm") {
    // WebAssembly cannot open files by itself.
    const names = lacksGraph ? [basename(weights)] : externalData;
    options.externalData = await Promise.all(
      names.map(async (path) => ({ path, data: await readFile(join(folder, path)) })),
    );
  }
  if (!lacksGraph) return onnx.InferenceSession.create(weights, options);
  const { bertGraph } = await import("./bert.js");
  return onnx.InferenceSession.create(await bertGraph(weights, config), options);
}

function meanOf(states: Float32Array, count: number, size: number): Float32Array {
  const mean = new Float32Array(size);
  for (let start = 0; start < count * size; start += size) {
    for (let place = 0; place < size; place++) {
      mean[place] = (mean[place] as number) + (states[start + place] as number) / count;
    }
  }
  return mean;
}
