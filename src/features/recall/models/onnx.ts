import { createHash } from "node:crypto";
import { createReadStream, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { Tokenizer } from "@huggingface/tokenizers";
import type * as Onnx from "onnxruntime-web";
import type { ModelFiles } from "./files.js";

export interface OnnxOptions extends ModelFiles {
  threads: number;
  /** Skips the native runtime. */
  portable?: boolean;
}

export interface Tokens {
  ids: number[];
  types: number[];
}

export interface OnnxModel {
  runtime: "native" | "wasm";
  /** The SHA-256 of the weights. */
  digest: string;
  tokenize(text: string): Tokens;
  /** A vector for each input. */
  run(inputs: Tokens[]): Promise<Float32Array[]>;
}

const longestInput = 512;

export async function openOnnx(options: OnnxOptions): Promise<OnnxModel> {
  function settings(file: string): Record<string, unknown> {
    const path = join(options.folder, file);
    return existsSync(path) ? JSON.parse(readFileSync(path, "utf8").replace(/^\ufeff/, "")) : {};
  }
  const tokenizerSettings = settings("tokenizer_config.json");
  const tokenizer = new Tokenizer(settings("tokenizer.json"), tokenizerSettings);
  const maxTokens = Math.min(longestInput, Number(tokenizerSettings.model_max_length ?? longestInput));
  const padding = Number(settings("config.json").pad_token_id ?? 0);
  const poolsFirst = Boolean(
    settings("1_Pooling/config.json").pooling_mode_cls_token ?? /\bbge-[^/\\]*$/i.test(options.folder),
  );

  const { onnx, runtime } = await loadRuntime(options);
  const session = await onnx.InferenceSession.create(options.weights, {
    intraOpNumThreads: options.threads,
    interOpNumThreads: 1,
    logSeverityLevel: 3,
    // Idle threads would spin on the cores that the database and the server need.
    extra: { session: { intra_op: { allow_spinning: "0" } } },
  });
  const outputName =
    ["sentence_embedding", "last_hidden_state"].find((name) => session.outputNames.includes(name)) ??
    (session.outputNames[0] as string);

  function tokenize(text: string): Tokens {
    const encoded = tokenizer.encode(text, { return_token_type_ids: true });
    // The last token closes the input, and the model expects it.
    const cut = (all: number[]): number[] =>
      all.length > maxTokens ? [...all.slice(0, maxTokens - 1), ...all.slice(-1)] : all;
    return { ids: cut(encoded.ids), types: cut(encoded.token_type_ids ?? []) };
  }

  async function run(inputs: Tokens[]): Promise<Float32Array[]> {
    const width = Math.max(...inputs.map(({ ids }) => ids.length));
    function tensor(valuesOf: (input: Tokens) => number[], filler: number): Onnx.Tensor {
      const data = new BigInt64Array(inputs.length * width).fill(BigInt(filler));
      for (const [row, input] of inputs.entries()) data.set(valuesOf(input).map(BigInt), row * width);
      return new onnx.Tensor("int64", data, [inputs.length, width]);
    }
    const feeds: Record<string, Onnx.Tensor> = {
      input_ids: tensor(({ ids }) => ids, padding),
      attention_mask: tensor(({ ids }) => ids.map(() => 1), 0),
    };
    if (session.inputNames.includes("token_type_ids")) feeds.token_type_ids = tensor(({ types }) => types, 0);

    const output = (await session.run(feeds, [outputName]))[outputName] as Onnx.Tensor;
    const data = output.data as Float32Array;
    const size = output.dims.at(-1) as number;
    return inputs.map(({ ids }, row) =>
      output.dims.length === 3
        ? meanOf(data.subarray(row * width * size), poolsFirst ? 1 : ids.length, size)
        : data.slice(row * size, (row + 1) * size),
    );
  }

  const digest = createHash("sha256");
  await pipeline(createReadStream(options.weights), digest);
  return { runtime, digest: digest.digest("hex"), tokenize, run };
}

/** The native runtime is an optional dependency: it has no build for some platforms, and its install can fail. */
async function loadRuntime(
  options: OnnxOptions,
): Promise<{ onnx: typeof Onnx; runtime: OnnxModel["runtime"] }> {
  const nativePackage = "onnxruntime-node";
  const native = options.portable ? undefined : await import(nativePackage).catch(() => undefined);
  if (native) return { onnx: native.default ?? native, runtime: "native" };
  const onnx = await import("onnxruntime-web");
  onnx.env.wasm.numThreads = 1;
  return { onnx, runtime: "wasm" };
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
