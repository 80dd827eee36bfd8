/** The values of a statement whose text is put together from parts. */
export class Parameters {
  readonly values: unknown[] = [];

  /** Returns the placeholder. */
  add(value: unknown, type: string): string {
    return `$${this.values.push(value)}::${type}`;
  }

  moment(milliseconds: number): string {
    return this.add(new Date(milliseconds), "timestamptz");
  }
}

/** A `bigint[]` of safe, non-negative integers in Postgres's binary form, which neither side has to print or parse. */
export function bigintArray(numbers: ArrayLike<number>): DataView {
  const view = new DataView(new ArrayBuffer(20 + 12 * numbers.length));
  const [dimensions, hasNulls, int8Type, lowerBound] = [1, 0, 20, 1];
  for (const [place, word] of [dimensions, hasNulls, int8Type, numbers.length, lowerBound].entries())
    view.setUint32(4 * place, word);
  for (let place = 0; place < numbers.length; place++) {
    const number = numbers[place] as number;
    view.setUint32(20 + 12 * place, 8);
    view.setUint32(24 + 12 * place, Math.floor(number / 2 ** 32));
    view.setUint32(28 + 12 * place, number >>> 0);
  }
  return view;
}
