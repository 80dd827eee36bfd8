// What ingest is measured against: the fp32 model alone, on two threads, in batches of 16 sorted by length.
import { join } from "node:path";
import { Tokenizer } from "@huggingface/tokenizers";
import type * as Onnx from "onnxruntime-web";
import { modelFiles } from "../../src/features/recall/models/files.js";
import { readJson } from "../../src/features/recall/models/inspect.js";
import { modelName } from "../support/corpus.js";
import { millisecondsOf } from "../support/measure.js";

const [threads, batchSize] = [2, 16];
/** As many as the model was trained to read. */
const mostTokens = 256;

/** Texts a second, from the text to the model's output. */
export async function bareModelRate(texts: string[]): Promise<number> {
  const source = { name: modelName, file: "onnx/model.onnx" };
  const { folder, weights } = await modelFiles(source, new AbortController().signal);
  const tokenizer = new Tokenizer(
    await readJson(join(folder, "tokenizer.json")),
    await readJson(join(folder, "tokenizer_config.json")),
  );
  process.env.ORT_DISABLE_TELEMETRY ??= "1";
  const nativePackage = "onnxruntime-node";
  const onnx: typeof Onnx = await import(nativePackage);
  const session = await onnx.InferenceSession.create(weights, { intraOpNumThreads: threads });

  async function embed(some: string[]): Promise<void> {
    const waiting = some.map((text) => tokenizer.encode(text).ids.slice(0, mostTokens));
    waiting.sort((one, other) => other.length - one.length);
    while (waiting.length > 0) {
      const batch = waiting.splice(0, batchSize);
      const width = batch[0]?.length ?? 0;
      const tensor = (valueFor: (id: number) => number): Onnx.Tensor => {
        const data = new BigInt64Array(batch.length * width);
        for (const [row, ids] of batch.entries()) data.set(ids.map(valueFor).map(BigInt), row * width);
        return new onnx.Tensor("int64", data, [batch.length, width]);
      };
      await session.run({
        input_ids: tensor((id) => id),
        attention_mask: tensor(() => 1),
        token_type_ids: tensor(() => 0),
      });
    }
  }

  await embed(texts.slice(0, 4 * batchSize));
  const taken = await millisecondsOf(() => embed(texts));
  await session.release();
  return (texts.length / taken) * 1000;
}
