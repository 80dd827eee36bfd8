import { z } from "zod";
import { configPart } from "../../platform/config.js";
import { Switch } from "../../platform/config-fields.js";
import { englishModel } from "./models/pinned.js";

export const recallConfig = {
  model: z
    .string()
    .min(1)
    .default(englishModel)
    .describe("The sentence model: a Hugging Face name, a folder, the endpoint's name for it, or none"),
  multilingual: Switch.default(false).describe(
    "Recall by meaning in 50 languages, with a larger model in place of the default one",
  ),
  modelFile: z
    .string()
    .min(1)
    .optional()
    .describe("The file of weights within the model, such as onnx/model.onnx"),
  modelCache: z
    .string()
    .min(1)
    .optional()
    .describe("Where fetched models are kept (the user's cache folder)"),
  modelThreads: z.coerce.number().int().min(1).max(64).optional().describe("Threads for the model"),
  wasm: Switch.default(false).describe(
    "Run the model on WebAssembly even where the native runtime is installed",
  ),
  queryPrefix: z.string().optional().describe("Put before each query, for a model that expects it"),
  passagePrefix: z.string().optional().describe("Put before each stored text, for a model that expects it"),
  embeddingsUrl: z
    .url({ protocol: /^https?$/ })
    .optional()
    .describe("An OpenAI-compatible API that serves --model, such as http://localhost:11434/v1"),
  embeddingsKey: z.string().optional().describe("The bearer key of that API"),
  embeddingsBatch: z.coerce
    .number()
    .int()
    .min(1)
    .max(2048)
    .default(64)
    .describe("Texts in one request to it"),
  embeddingsTimeout: z.coerce.number().positive().default(60).describe("Seconds to wait for its answer"),
};
export const recallConfigOf = configPart(recallConfig);
