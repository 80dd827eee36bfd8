/** A model that has loaded: on a thread of this process, or behind an endpoint. */
export interface Model {
  /** Differs between any two models whose outputs must not be compared. */
  identity: string;
  runtime: "native" | "wasm" | "endpoint";
  /** Sketches are known to order its vectors well. They do not for E5, whose vectors all point much the same way. */
  suitsSketches?: boolean;
  /** One vector for each text. Urgent work goes ahead of the rest. */
  run(texts: string[], urgent: boolean): Promise<Float32Array[]>;
  close(): Promise<void>;
}

/** The model is sound, and will not take one of these inputs. */
export class InputRefused extends Error {}
