import type { Database } from "../../../platform/database/database.js";

export type Host = Pick<Database, "kind" | "vectorSchema">;

/** What a model's vectors are like. They have length 1, so the inner product is the cosine. */
export interface Shape {
  dimensions: number;
  /** Each of their numbers scatters around zero, all about as widely. Then a few bits can stand for each. */
  sketched: boolean;
}

/** How such vectors are stored and indexed, as pieces of SQL. */
export interface Layout {
  type: string;
  /** The operator that gives the negative inner product. */
  distance: string;
  columns: string;
  /** What follows `create index on TABLE`, for each index. Vectors that are too long get no HNSW graph. */
  indexes: string[];
  /** The rows that the graph holds. */
  inGraph: string;
  /** What the graph orders them by, from the nearest to this vector. */
  indexOrder(vector: string): string;
  /** A row's signs, for a `SignList`. Only where a table's first rows are scanned, and left out of the graph. */
  signs?: string;
}

/** Up to here, a scan in memory is much quicker than a walk of the graph, and takes at most 14 MB. */
export const mostScanned = 200_000;
/** Twice pgvector's usual. With less, a few texts that are unlike all later ones lose every link that leads to them. */
const linkBreadth = 128;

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
  const graphOn = (column: string): string =>
    `using hnsw (${column}) with (ef_construction = ${linkBreadth})`;
  if (!sketched) {
    return {
      type,
      distance,
      columns: embedding,
      indexes: dimensions <= mostIndexedDimensions[width] ? [graphOn(`embedding ${type}_ip_ops`)] : [],
      inGraph: "true",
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
  const inGraph = `place > ${mostScanned}`;
  return {
    type,
    distance,
    // The sketch is stored, since a search would otherwise work it out again for each row that it finds.
    columns: `place bigint generated always as identity, ${embedding},
      sketch ${bits} generated always as (case when ${inGraph} then ${sketchOf("embedding")} end) stored`,
    indexes: [
      `(place) where place <= ${mostScanned}`,
      `(context) where ${inGraph}`,
      `${graphOn(`sketch ${schema}.bit_hamming_ops`)} where ${inGraph}`,
    ],
    inGraph,
    indexOrder: (vector) => `sketch operator(${schema}.<~>) (select ${sketchOf(vector)})`,
    // The binary form starts with four bytes for its length.
    signs: `substring(bit_send(${schema}.binary_quantize(embedding)::bit(${64 * Math.ceil(dimensions / 64)})) from 5)`,
  };
}
