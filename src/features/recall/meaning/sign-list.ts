import { readFileSync } from "node:fs";
import { packagePath } from "../../../platform/package.js";

interface Kernel {
  memory: { buffer: ArrayBuffer };
  measure(row: number, rows: number, words: number, out: number): void;
}

// Node has WebAssembly, but its types come only with those of a browser.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernel };
};

/** Where things lie in the kernel's memory, after the query. */
const [outAt, rowsAt] = [16_384, 32_768];
const bytesAtOnce = 65_536;
const largestSize = 7;
/** Of a query's numbers, few are more standard deviations from zero than this. */
const widest = 2.5;

let kernel: Kernel | undefined;

function loadKernel(): Kernel {
  const bytes = readFileSync(packagePath("dist/src/features/recall/meaning/distances.wasm"));
  return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
}

/** Passages by the signs of their vectors' numbers, one bit for each. That tells roughly which are near a query. */
export class SignList {
  readonly #places: number[] = [];
  #signs = new Uint8Array();
  #bytes = 0;

  get size(): number {
    return this.#places.length;
  }

  /** `signs` has the passages' bits end to end, each padded to whole words of 64. */
  add(places: number[], signs: Uint8Array): void {
    if (this.#bytes + signs.length > this.#signs.length) {
      const larger = new Uint8Array(Math.ceil(1.25 * (this.#bytes + signs.length)));
      larger.set(this.#signs);
      this.#signs = larger;
    }
    this.#signs.set(signs, this.#bytes);
    this.#bytes += signs.length;
    for (const place of places) this.#places.push(place);
  }

  /** The places of the passages that seem nearest to a vector of length 1, in order. Of equals, the later comes first. */
  nearest(vector: Float32Array, limit: number): number[] {
    const distances = this.#distancesTo(vector);
    const counts = new Uint32Array(largestSize * vector.length + 1);
    for (let row = 0; row < distances.length; row++) (counts[distances[row] as number] as number)++;
    let [farthest, within] = [-1, 0];
    while (within < Math.min(limit, distances.length)) within += counts[++farthest] as number;

    const rows: number[] = [];
    for (let row = distances.length - 1; row >= 0; row--) {
      if ((distances[row] as number) <= farthest) rows.push(row);
    }
    rows.sort((one, other) => (distances[one] as number) - (distances[other] as number));
    return rows.slice(0, limit).map((row) => this.#places[row] as number);
  }

  #distancesTo(vector: Float32Array): Uint16Array {
    kernel ??= loadKernel();
    const { buffer } = kernel.memory;
    const memory = new Uint8Array(buffer);
    memory.set(planesOf(vector));
    const words = Math.ceil(vector.length / 64);
    const rowBytes = 8 * words;
    const rowsAtOnce = Math.floor(bytesAtOnce / rowBytes);
    const distances = new Uint16Array(this.#places.length);
    for (let first = 0; first < distances.length; first += rowsAtOnce) {
      const rows = Math.min(rowsAtOnce, distances.length - first);
      memory.set(this.#signs.subarray(first * rowBytes, (first + rows) * rowBytes), rowsAt);
      kernel.measure(rowsAt, rows, words, outAt);
      distances.set(new Uint16Array(buffer, outAt, rows), first);
    }
    return distances;
  }
}

/** A query as distances.wat reads it. Bits are in Postgres's order, from the highest of each byte. */
function planesOf(vector: Float32Array): Uint8Array {
  const planes = new Uint8Array(32 * Math.ceil(vector.length / 64));
  const scale = (largestSize * Math.sqrt(vector.length)) / widest;
  for (const [index, value] of vector.entries()) {
    const size = Math.min(largestSize, Math.round(Math.abs(value) * scale));
    const bits = 2 * size + Number(value > 0);
    const byte = 32 * (index >> 6) + ((index >> 3) & 7);
    for (let plane = 0; plane < 4; plane++) {
      if (bits & (1 << plane)) (planes[byte + 8 * plane] as number) |= 128 >> (index & 7);
    }
  }
  return planes;
}
