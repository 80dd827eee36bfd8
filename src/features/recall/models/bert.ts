// Most sentence models are BERT, and many are published only as safetensors: weights with no graph.
import { open } from "node:fs/promises";
import { basename } from "node:path";
import { z } from "zod";
import { newGraph, type StoredTensor } from "./graph.js";

const BertConfig = z.object({
  model_type: z.literal("bert"),
  hidden_act: z.literal("gelu"),
  position_embedding_type: z.literal("absolute").optional(),
  num_hidden_layers: z.int(),
  num_attention_heads: z.int(),
  layer_norm_eps: z.number(),
});

const Entry = z.object({
  dtype: z.literal("F32"),
  shape: z.array(z.int()),
  data_offsets: z.tuple([z.int(), z.int()]),
});

const longestHeader = 100_000_000;

/** The ONNX graph of BERT's encoder, for one text at a time. It reads its weights in place, from `path`. */
export async function bertGraph(path: string, settings: unknown): Promise<Uint8Array> {
  const config = BertConfig.safeParse(settings).data;
  if (!config) throw new Error("Only a plain BERT model runs from safetensors. Use this one's ONNX export.");
  const tensorNamed = await readTensors(path);
  const graph = newGraph();
  const stored = (name: string): string => graph.stored(tensorNamed(name));
  const add = (one: string, other: string): string => graph.apply("Add", [one, other]);

  function lookUp(table: string, input: string): string {
    return graph.apply("Gather", [stored(`embeddings.${table}.weight`), graph.input(input)]);
  }
  function dense(name: string, values: string): string {
    const matrix = graph.apply("Transpose", [stored(`${name}.weight`)]);
    return add(graph.apply("MatMul", [values, matrix]), stored(`${name}.bias`));
  }
  const normalize = (name: string, values: string): string =>
    graph.apply(
      "LayerNormalization",
      [values, stored(`${name}.LayerNorm.weight`), stored(`${name}.LayerNorm.bias`)],
      { epsilon: { float: config.layer_norm_eps } },
    );
  function addTo(states: string, name: string, values: string): string {
    return normalize(name, add(states, dense(`${name}.dense`, values)));
  }

  const embeddings = [
    lookUp("word_embeddings", "input_ids"),
    lookUp("token_type_embeddings", "token_type_ids"),
    lookUp("position_embeddings", "position_ids"),
  ];
  let states = normalize("embeddings", embeddings.reduce(add));
  for (let number = 0; number < config.num_hidden_layers; number++) {
    const layer = `encoder.layer.${number}`;
    const attended = graph.apply(
      "com.microsoft:MultiHeadAttention",
      ["query", "key", "value"].map((part) => dense(`${layer}.attention.self.${part}`, states)),
      { num_heads: { int: config.num_attention_heads } },
    );
    states = addTo(states, `${layer}.attention.output`, attended);
    const widened = graph.apply("com.microsoft:Gelu", [dense(`${layer}.intermediate.dense`, states)]);
    states = addTo(states, `${layer}.output`, widened);
  }
  return graph.finish(states);
}

/** A safetensors file is the length of a JSON header, that header, and the tensors that it lists. */
async function readTensors(path: string): Promise<(name: string) => StoredTensor> {
  const file = await open(path);
  try {
    const size = Number((await file.read(Buffer.alloc(8), 0, 8, 0)).buffer.readBigUInt64LE());
    if (size > longestHeader) throw new Error(`${path} is not a safetensors file.`);
    const header = JSON.parse((await file.read(Buffer.alloc(size), 0, size, 8)).buffer.toString());
    return (name) => {
      const entry = Entry.safeParse(header[name] ?? header[`bert.${name}`]).data;
      if (!entry) throw new Error(`${path} has no ${name} in 32-bit floats. Use the model's ONNX export.`);
      const [start, end] = entry.data_offsets;
      return { file: basename(path), offset: 8 + size + start, length: end - start, shape: entry.shape };
    };
  } finally {
    await file.close();
  }
}
