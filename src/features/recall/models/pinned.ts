/** A model that ctxbus itself chooses. Whatever its host serves later, these are the bytes that run. */
export interface Pin {
  revision: string;
  /** The files that can hold its weights, the preferred one first. */
  weights: string[];
  /** The SHA-256 of each file. */
  checksums: Record<string, string>;
}

export const englishModel = "Xenova/all-MiniLM-L6-v2";
export const multilingualModel = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2";

export const pins: ReadonlyMap<string, Pin> = new Map<string, Pin>([
  [
    englishModel,
    {
      revision: "751bff37182d3f1213fa05d7196b954e230abad9",
      weights: ["onnx/model_quantized.onnx", "onnx/model.onnx"],
      checksums: {
        "config.json": "7135149f7cffa1a573466c6e4d8423ed73b62fd2332c575bf738a0d033f70df7",
        "tokenizer.json": "da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0",
        "tokenizer_config.json": "9261e7d79b44c8195c1cada2b453e55b00aeb81e907a6664974b4d7776172ab3",
        "onnx/model_quantized.onnx": "afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1",
        "onnx/model.onnx": "759c3cd2b7fe7e93933ad23c4c9181b7396442a2ed746ec7c1d46192c469c46e",
      },
    },
  ],
  [
    multilingualModel,
    {
      revision: "e8f8c211226b894fcb81acc59f3b34ba3efd5f42",
      weights: ["model.safetensors"],
      checksums: {
        "config.json": "6300193cb75e01cf80c96decef7187dfb33094d97cc1490b7ead6ff134476e4e",
        "tokenizer.json": "2c3387be76557bd40970cec13153b3bbf80407865484b209e655e5e4729076b8",
        "tokenizer_config.json": "5036ea374ffedd706e3bef33e2e0d6953cb868ef8a490e76e32ba0faa37a6b9b",
        "1_Pooling/config.json": "4be450dde3b0273bb9787637cfbd28fe04a7ba6ab9d36ac48e92b11e350ffc23",
        "model.safetensors": "eaa086f0ffee582aeb45b36e34cdd1fe2d6de2bef61f8a559a1bbc9bd955917b",
      },
    },
  ],
]);

/** Whether these weights are among those, wherever they were loaded from. */
export function isPinned(digest: string): boolean {
  return [...pins.values()].some(({ checksums }) => Object.values(checksums).includes(digest));
}
