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
