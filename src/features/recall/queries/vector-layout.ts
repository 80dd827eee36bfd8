import type { Database } from "../../../platform/database/database.js";

export type Host = Pick<Database, "kind" | "vectorSchema">;

/** What a model's vectors are like. They have length 1, so the inner product is the cosine. */
export interface Shape {
  dimensions: number;
  /** Each of their numbers scatters around zero, all about as widely. Then a sketch can stand for them in the index. */
  sketched: boolean;
}

/** How such vectors are stored and indexed, as pieces of SQL. */
export interface Layout {
  type: string;
  /** The operator that gives the negative inner product. */
  distance: string;
  columns: string;
  /** The column and operator class of the HNSW index. Absent where the vectors are too long for one. */
  indexed?: string;
  /** What that index orders rows by, from the nearest to this vector. */
  indexOrder(vector: string): string;
}

const mostIndexedDimensions = { vector: 2000, halfvec: 4000 };
/** Of a normal distribution, in standard deviations. */
const quartile = 0.6745;

export function nameOf({ dimensions, sketched }: Shape): string {
  return sketched ? `sketched ${dimensions}` : String(dimensions);
}

/** Reads the name with which an index's identity ends. */
export function shapeIn(identity: string): Shape {
  const words = identity.split(" ");
  return { dimensions: Number(words.at(-1)), sketched: words.at(-2) === "sketched" };
}

export function layoutOf({ kind, vectorSchema: schema }: Host, { dimensions, sketched }: Shape): Layout {
  // Half precision moves a cosine by about 0.0001, and halves the disk. WebAssembly has no instructions for it, so the
  // embedded database keeps the same values at full width, and compares them several times faster.
  const width = kind === "embedded" && dimensions <= mostIndexedDimensions.vector ? "vector" : "halfvec";
  const type = `${schema}.${width}`;
  const distance = `operator(${schema}.<#>)`;
  const embedding = `embedding ${type}(${dimensions}) not null`;
  if (!sketched) {
    const indexed = dimensions <= mostIndexedDimensions[width] ? `embedding ${type}_ip_ops` : undefined;
    return {
      type,
      distance,
      columns: embedding,
      indexed,
      indexOrder: (vector) => `embedding ${distance} ${vector}`,
    };
  }

  // A sketch says of each number whether it lies above each of the three quartiles. So two sketches differ in as many
  // bits as their numbers are quarters apart.
  const bits = `bit(${3 * dimensions})`;
  const step = `array_fill(${(quartile / Math.sqrt(dimensions)).toFixed(4)}::real, array[${dimensions}])::${type}`;
  function sketchOf(vector: string): string {
    const shifted = [
      `${vector} operator(${schema}.+) ${step}`,
      vector,
      `${vector} operator(${schema}.-) ${step}`,
    ];
    return `(${shifted.map((one) => `${schema}.binary_quantize(${one})`).join(" || ")})::${bits}`;
  }
  return {
    type,
    distance,
    // Stored, since a search would otherwise work it out again for each row that it finds.
    columns: `${embedding}, sketch ${bits} generated always as (${sketchOf("embedding")}) stored`,
    indexed: `sketch ${schema}.bit_hamming_ops`,
    indexOrder: (vector) => `sketch operator(${schema}.<~>) (select ${sketchOf(vector)})`,
  };
}
